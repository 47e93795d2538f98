"""Economic life from operating costs."""
