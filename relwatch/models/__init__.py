"""The mathematics: values in, values out. One folder per step from events to advice."""
