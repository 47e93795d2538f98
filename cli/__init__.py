"""The wearcast command."""
