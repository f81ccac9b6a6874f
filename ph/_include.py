"""Where the C header is."""

from pathlib import Path


def get_include() -> str:
    """The folder that holds `packethalver.h`, for the include path of a C or Cython extension.

    Returns:
        Its absolute path.

    Examples:
        >>> import os
        >>> os.listdir(ph.get_include())
        ['packethalver.h']
    """
    return str(Path(__file__).resolve().with_name("include"))
