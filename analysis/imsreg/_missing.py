"""What to say when the extension cannot find a shared library of the system."""

import re
import sys
from pathlib import Path

# By how a library's file name starts: what it is, and its package on Debian 12.
_PACKAGES = {
    "libns3": ("ns-3", "libns3.37"),
    "libbotan": ("Botan", "libbotan-2-19"),
    "libnettle": ("Nettle", "libnettle8"),
    "libpcap": ("libpcap", "libpcap0.8"),
    "libpugixml": ("pugixml", "libpugixml1v5"),
}
_BROKEN = 3


def explained(error: ImportError) -> BaseException:
    # The loader's own words may be translated.
    library = re.match(r"lib[\w.+-]+\.so[\d.]*(?=: )", str(error))
    for start, (name, package) in _PACKAGES.items():
        if library and library[0].startswith(start):
            advice = f"{name} is missing ({library[0]}). On Debian 12: apt-get install {package}"
            if Path(sys.argv[0] if sys.argv else "").name != "imsreg":
                return ImportError(f"imsreg: {advice}", name=error.name, path=error.path)
            # The command has to import the package before it can catch anything.
            print(f"imsreg: {advice}", file=sys.stderr)
            return SystemExit(_BROKEN)
    return error
