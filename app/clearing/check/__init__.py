"""The network check: the best schedule that the network can carry.

It is a cutting-plane method. `problem` states what is to be decided, `physics` reads the limits from power
flows, `program` optimises against linear rows, and `rounds` alternates between the last two.
"""
