"""A real SLURM of two nodes on loopback, from Debian's slurmctld, slurmd, slurm-client and munge.

It needs root, because the executor plugin reads the config only from SLURM's default place.
"""

import os
import secrets
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

CONFIG = Path("/etc/slurm/slurm.conf")
NODES = ("node1", "node2")
TEMPLATE = """\
ClusterName=rsvrgtest
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={home}/munge.socket
SlurmUser=root
StateSaveLocation={home}/state
SlurmctldPidFile={home}/slurmctld.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdSpoolDir={home}/spool-%n
SlurmdPidFile={home}/%n.pid
SlurmdLogFile={home}/%n.log
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc={home}/finished.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[1]} CPUs=1 RealMemory=4000
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[2]} CPUs=1 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {condition.__code__}"
        time.sleep(0.1)
    return answer


@contextmanager
def slurm_cluster():
    """Yields the file that lists finished jobs. Refuses to touch an existing SLURM."""
    if CONFIG.exists() or os.getenv("SLURM_CONF") or ask("pgrep", "-x", "slurmctld|slurmd"):
        raise RuntimeError("SLURM is already set up on this machine; the test leaves it alone")
    with ExitStack() as cleanup:

        def start(*command):
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=home)
            cleanup.callback(process.wait, 60)
            cleanup.callback(process.terminate)

        home = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        home.chmod(0o755)
        log = cleanup.enter_context((home / "daemons.log").open("w"))
        with CONFIG.open("x") as file:
            cleanup.callback(CONFIG.unlink)
            file.write(TEMPLATE.format(home=home, ports=_free_ports(3)))
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(secrets.token_bytes(128))
        names = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        files = [f"--{option}={home}/munge.{suffix}" for option, suffix in names.items()]
        start("munged", "--foreground", "--origin=127.0.0.1", *files)
        wait_for(lambda: (home / "munge.socket").exists())
        start("slurmctld", "-D")
        for node in NODES:
            start("slurmd", "-D", "-N", node)
        wait_for(lambda: ask("sinfo", "-hN", "-o", "%t").split() == ["idle"] * len(NODES))
        cleanup.callback(wait_for, lambda: not ask("squeue", "-h"))
        cleanup.callback(ask, "scancel", "--partition=main")
        yield home / "finished.txt"


def _free_ports(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]
