class ScenarioError(ValueError):
    """A scenario, a change to it or a sweep over it is wrong. The text says where and why."""

    __module__ = "imsreg"
