"""A discrete-event simulator of IMS registration (3GPP TS 24.229).

The names in `__all__` are the whole public interface. Modules that start with an underscore may
change in any release.
"""

from imsreg import _core
from imsreg._errors import ScenarioError
from imsreg._run import Result, run
from imsreg._sweep import SweepResult, sweep

__version__: str = _core.VERSION

__all__ = ["Result", "ScenarioError", "SweepResult", "__version__", "run", "sweep"]
