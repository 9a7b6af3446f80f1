"""A NATS operator with one account, as `nsc` would make them."""

import base64
import json
import os
import time

import nkeys


def new_key(kind):
    return nkeys.from_seed(nkeys.encode_seed(os.urandom(32), kind))


def _encoded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=")


def _jwt(issuer, subject, claims, **more):
    names = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode()}
    body = {"iat": int(time.time()), "nats": claims | {"version": 2}} | names | more
    parts = ({"typ": "JWT", "alg": "ed25519-nkey"}, body)
    signed = b".".join(_encoded(json.dumps(part).encode()) for part in parts)
    return (signed + b"." + _encoded(issuer.sign(signed))).decode()


class Operator:
    """`settings` goes in a server's configuration."""

    def __init__(self):
        operator = new_key(nkeys.PREFIX_BYTE_OPERATOR)
        system, self._account = (new_key(nkeys.PREFIX_BYTE_ACCOUNT) for _ in range(2))
        limits = dict.fromkeys(("subs", "data", "payload", "conn"), -1)
        storing = limits | dict.fromkeys(("disk_storage", "streams", "consumer"), -1)
        accounts = {
            key.public_key.decode(): _jwt(operator, key, {"type": "account", "limits": allowed})
            for key, allowed in ((system, limits), (self._account, storing))
        }
        self.settings = (
            f"operator: {_jwt(operator, operator, {'type': 'operator'})}\n"
            f"system_account: {system.public_key.decode()}\n"
            f"resolver: MEMORY\nresolver_preload: {json.dumps(accounts)}"
        )

    def write_user(self, path, *, publishes=(">",), expires=0):
        """Write a `.creds` file, and return the two secrets in it."""
        user = new_key(nkeys.PREFIX_BYTE_USER)
        claims = dict.fromkeys(("subs", "data", "payload"), -1)
        claims |= {"type": "user", "pub": {"allow": publishes}, "sub": {"allow": ["_INBOX.>"]}}
        jwt, seed = _jwt(self._account, user, claims, exp=expires), user.seed.decode()
        path.write_text(
            f"-----BEGIN NATS USER JWT-----\n{jwt}\n------END NATS USER JWT------\n\n"
            f"-----BEGIN USER NKEY SEED-----\n{seed}\n------END USER NKEY SEED------\n"
        )
        return jwt, seed
