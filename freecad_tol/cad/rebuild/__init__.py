"""In a worker: a copy of the model, rebuilt with other values and measured."""
