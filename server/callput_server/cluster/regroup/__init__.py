"""`callput regroup`: dividing a stopped exchange among units, and moving classes between them.

Nothing that is stored is rewritten. Each unit's journal gains a segment whose commands hand classes
out and take them in, and then the snapshot of a clean stop.
"""

from .command import regroup

__all__ = ["regroup"]
