"""What the check is given: the baseline, the parties, and the proposals that each get a share."""
