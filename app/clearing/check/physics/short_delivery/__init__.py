"""Short delivery: each party may deliver anything from the least share of its schedule to all of it.

To first order a reading is worst at a *corner*, where each flow counts in full if it harms and at the least
if it helps. The search runs full power flows. It begins at *seed* corners that push each phase up or down as
a whole, and climbs from there along the slopes of every limit that is near, to that limit's own corner.
"""
