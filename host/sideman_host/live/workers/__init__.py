"""The processes that capture the input and analyse it."""
