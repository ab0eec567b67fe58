"""`gridclear openapi`."""

import json


def openapi() -> None:
    """Print the OpenAPI document."""
    from app.commands.environment import read_settings
    from app.main import create_app

    print(json.dumps(create_app(read_settings()).openapi(), indent=1))
