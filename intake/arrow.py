"""Arrow's text functions, and the few steps between Arrow and NumPy that every parser takes."""

from typing import Any

import pyarrow.compute

# Arrow makes its compute functions at import time, so a type checker cannot see them.
pc: Any = pyarrow.compute
