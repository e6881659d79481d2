"""What an interactive page needs beyond the public names: the same work, as plain JSON values and in small steps."""

from typing import Any

Json = dict[str, Any]
