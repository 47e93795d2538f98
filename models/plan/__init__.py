"""From forecasts to decisions: orders, actions, budget and risk."""
