"""Hosts on a bridge, each in a network namespace, and nftables rules that cut the paths between."""

import json
import os
import shutil
import subprocess
import sys

# In a user namespace, a command has no power over the machine's own network. In a PID namespace,
# everything that it started ends when it does. The kernel then removes every link and rule.
ISOLATED = (
    *("setpriv", "--pdeathsig", "KILL"),  # it ends even if its caller is killed
    *("unshare", "--user", "--map-root-user", "--net", "--mount"),
    *("--pid", "--mount-proc", "--fork", "--kill-child"),
)
VERDICT = "drop"
_PACKAGES = {"setpriv": "util-linux", "unshare": "util-linux", "ip": "iproute2", "nft": "nftables"}
_CLIENTS = "10.77.0.254"


def refusal():
    """Why this machine cannot make such a network, or nothing if it can."""
    for program, package in _PACKAGES.items():
        if shutil.which(program) is None:
            return f"{program} is not on the PATH; Debian's package is {package}"
    trial = subprocess.run([*ISOLATED, sys.executable, __file__], capture_output=True, text=True)
    last_line = trial.stderr.strip().rpartition("\n")[2]
    return f"this machine refuses namespaces or nftables: {last_line}" if trial.returncode else ""


def _run(*words, input=None):
    result = subprocess.run(words, input=input, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, f"{' '.join(words)}: {' '.join(result.stderr.split())}"
    return result.stdout


class Network:
    """This process is on the bridge too, and no cut parts it from any host."""

    def __init__(self, hosts):
        assert os.getpid() == 1, "a network may be made only in namespaces of its own"
        assert not any(link["addr_info"] for link in json.loads(_run("ip", "-json", "address")))
        self.addresses = {host: f"10.77.0.{n}" for n, host in enumerate(hosts, 1)}
        self._filtered = []
        _run("mount", "-t", "tmpfs", "tmpfs", "/run")  # where `ip netns` keeps its names
        _run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
        _run("ip", "address", "add", f"{_CLIENTS}/24", "dev", "switch")
        for host, address in self.addresses.items():
            _run("ip", "netns", "add", host)
            pair = ("type", "veth", "peer", "name", "eth0", "netns", host)
            _run("ip", "link", "add", "name", f"to-{host}", "up", "master", "switch", *pair)
            steps = f"address add {address}/24 dev eth0\nlink set eth0 up\nlink set lo up\n"
            _run("ip", "-netns", host, "-batch", "-", input=steps)

    def on(self, host):
        """The words that run a command on this host."""
        return "ip", "netns", "exec", host

    def cut(self, paths):
        """Drop what each sender sends its receiver. That is on arrival, so neither is told."""
        self._filtered = sorted({receiver for _, receiver in paths})
        for host in self._filtered:
            senders = ", ".join(self.addresses[one] for one, to in paths if to == host)
            rule = f"ip saddr {{ {senders} }} counter {VERDICT}"
            chain = f"chain arrivals {{ type filter hook input priority 0; {rule}; }}"
            _run(*self.on(host), "nft", "--file", "-", input=f"table ip cut {{\n{chain}\n}}\n")

    def heal(self):
        """Remove the rules, and return how many packets they had caught."""
        packets = 0
        for host in self._filtered:
            listed = json.loads(_run(*self.on(host), "nft", "--json", "list", "ruleset"))
            (rule,) = (one["rule"] for one in listed["nftables"] if "rule" in one)
            packets += sum(step["counter"]["packets"] for step in rule["expr"] if "counter" in step)
            _run(*self.on(host), "nft", "delete", "table", "ip", "cut")
        self._filtered = []
        return packets


if __name__ == "__main__":
    network = Network(["one", "other"])
    network.cut([("one", "other")])
    network.heal()
