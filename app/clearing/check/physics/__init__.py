"""The limits, the power flows that read them, and the outcomes of delivery in which they must hold."""
