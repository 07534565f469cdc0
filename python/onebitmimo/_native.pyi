# The compiled bindings. Their signatures and help are in help(gnuradio.onebitmimo).
from typing import Any

def __getattr__(name: str) -> Any: ...
