"""pandapower files to import, sound and spoiled."""

import json

import pandapower as pp
import pandapower.networks

from app.grid.importing import read_network

CIGRE = pandapower.networks.create_cigre_network_lv()
CIGRE_JSON = pp.to_json(CIGRE)


def imported(net):
    return read_network(pp.to_json(net).encode())


def edited(*edits, text=CIGRE_JSON):
    """The file with cells replaced. An edit is (table, position, column, value)."""
    file = json.loads(text)
    for table, position, column, value in edits:
        entry = file["_object"][table]
        frame = json.loads(entry["_object"])
        if column == "index":
            frame["index"][position] = value
        else:
            frame["data"][position][frame["columns"].index(column)] = value
        entry["_object"] = json.dumps(frame)
    return json.dumps(file).encode()
