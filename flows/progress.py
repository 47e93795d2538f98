"""How a run tells whoever started it what it is doing."""


class Progress:
    """Says nothing; the command and the Prefect flow override it."""

    def step(self, doing: str) -> None:
        """What is under way now."""

    def tell(self, message: str) -> None:
        """Something the user should read, such as why the run is waiting."""
