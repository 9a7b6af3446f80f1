"""The kinds of partition. Clients can reach both exchanges through all of them."""

from typing import NamedTuple

NATS_HOSTS = ("n1", "n2", "n3")
EXCHANGE_HOSTS = ("left", "right")


class Cut(NamedTuple):
    """`isolated` names the primary, the stream's leader, one of its followers, or two of these."""

    isolated: tuple[str, ...]
    can_send: bool = False
    can_hear: bool = False

    def paths(self, hosts):
        """The senders and receivers to cut, given the hosts that play the `isolated` parts."""
        # A NATS server that is cut off alone keeps its clients, which must leave it by themselves.
        everyone = NATS_HOSTS + (EXCHANGE_HOSTS if "primary" in self.isolated else ())
        outward = [(one, other) for one in hosts for other in everyone if other not in hosts]
        inward = [(other, one) for one, other in outward]
        return ([] if self.can_send else outward) + ([] if self.can_hear else inward)


CUTS = {"primary_with_leader": Cut(("primary", "leader"))}
for part in ("primary", "leader", "follower"):
    CUTS[part] = Cut((part,))
    CUTS[f"{part}_cannot_send"] = Cut((part,), can_hear=True)
    CUTS[f"{part}_cannot_hear"] = Cut((part,), can_send=True)
