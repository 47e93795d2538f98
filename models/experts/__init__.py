"""Lives and demand from expert judgement."""
