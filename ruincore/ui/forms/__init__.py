"""The forms that edit a model and its claim laws."""
