"""A primary and a replica behind one address, as a hosted Redis presents them."""

import shutil
import socket
import threading
from contextlib import suppress

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from marksurv_service.launcher.valkey import valkey_command
from tests.cluster import REDIS, Cluster, free_port, until


class Address:
    """Sends each new connection to the port that is `target` just then, and never moves one that is open."""

    def __init__(self, target):
        self.target, self._listener = target, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._connect, args=(self._listener.accept()[0],), daemon=True).start()

    def _connect(self, near):
        with near, suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            (back := threading.Thread(target=self._copy, args=(far, near), daemon=True)).start()
            self._copy(near, far)
            back.join()

    def _copy(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while piece := source.recv(1 << 16):
                sink.sendall(piece)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Replicated(Cluster):
    """The process named "store" is always the primary, and `redis` is connected to it."""

    def __init__(self, folder, store="valkey", **settings):
        super().__init__(folder, **settings)
        self._server = valkey_command("") if store == "valkey" else [REDIS[0], "redis.conf"]
        self.store_flags = []
        self._ports = {"store": free_port(), "replica": free_port()}
        self._address = Address(self._ports["store"])
        self.settings["redis_url"] = f"redis://127.0.0.1:{self._address.port}/0"
        self.redis = self._client("store")

    def __exit__(self, *details):
        self._address.close()
        super().__exit__(*details)

    def home(self, name="store"):
        return self.folder / str(self._ports[name])

    def _client(self, name):
        return Redis("127.0.0.1", self._ports[name], socket_timeout=5, retry=Retry(NoBackoff(), 0))

    def _start(self, name, *flags):
        (home := self.home(name)).mkdir(exist_ok=True)
        shutil.copy(REDIS[1], home)  # Sentinel has a server rewrite its configuration.
        network = ["--bind", "127.0.0.1", "--port", str(self._ports[name]), "--repl-diskless-sync-delay", "0"]
        self.spawn(name, [*self._server, *network, *self.store_flags, *flags], cwd=home)

    def start_store(self):
        self._start("store")
        until(self.redis.ping)
        if "replica" not in self.running:
            self._start("replica", "--replicaof", "127.0.0.1", str(self._ports["store"]))

    def wait_for_replica(self):
        until(lambda: self.redis.info("replication").get("slave0", {}).get("state") == "online")

    def fail_over(self):
        """As planned: the primary hands over and becomes the replica, and its connections stay open."""
        self.wait_for_replica()
        self.redis.execute_command("FAILOVER")
        until(
            lambda: (
                self.redis.info("replication").items()
                >= {"role": "slave", "master_failover_state": "no-failover"}.items()
            )
        )
        self._swap()

    def start_sentinel(self):
        """And return a connection to it, once it knows the replica."""
        self.wait_for_replica()
        port, configuration = free_port(), self.folder / "sentinel.conf"
        configuration.write_text(
            f"bind 127.0.0.1\nport {port}\nsentinel monitor trials 127.0.0.1 {self._ports['store']} 1\n"
        )
        self.spawn("sentinel", [REDIS[0], configuration, "--sentinel"], cwd=self.folder)
        sentinel = Redis("127.0.0.1", port, socket_timeout=5)
        until(lambda: any(each["master-link-status"] == "ok" for each in sentinel.sentinel_slaves("trials")))
        return sentinel

    def follow(self, sentinel):
        """Move the address once Sentinel names another primary, as a proxy would."""
        until(lambda: sentinel.sentinel_get_master_addr_by_name("trials", True)[1] != self._ports["store"])
        self._swap()

    def promote_replica(self):
        """As when the primary has stopped answering."""
        with self._client("replica") as replica:
            replica.execute_command("REPLICAOF", "NO", "ONE")
        self._swap()

    def _swap(self):
        for pair in (self._ports, self.running):
            pair["store"], pair["replica"] = pair["replica"], pair["store"]
        self._address.target = self._ports["store"]
        self.redis.close()
        self.redis = self._client("store")
