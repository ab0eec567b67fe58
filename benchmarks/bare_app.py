"""The yardstick for order entry: FastAPI, one insert, and nothing else."""

import os
from datetime import datetime
from decimal import Decimal

from fastapi import FastAPI
from psycopg_pool import ConnectionPool
from pydantic import BaseModel

app = FastAPI()
pool = ConnectionPool(os.environ["DATABASE_URL"], min_size=10, open=True)


class Order(BaseModel):
    side: str
    block_start: datetime
    quantity_kwh: Decimal
    price_per_kwh: Decimal


@app.post("/orders", status_code=201)
def place_order(order: Order) -> dict[str, int]:
    with pool.connection() as connection:
        statement = "INSERT INTO bare_orders VALUES (DEFAULT, %s, %s, %s, %s) RETURNING id"
        return {"id": connection.execute(statement, list(dict(order).values())).fetchall()[0][0]}
