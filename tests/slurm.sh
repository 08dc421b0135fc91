#!/bin/sh
# tests/slurm.sh start|stop FOLDER: a Slurm of one node on loopback, with all its state in FOLDER.
# Its clients need SLURM_CONF=FOLDER/slurm.conf, and then FOLDER/bin first on the PATH.
# It needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -eu
PATH="$PATH:/usr/sbin"

usage() {
    echo "usage: tests/slurm.sh start|stop FOLDER" >&2
    exit 2
}

[ $# -eq 2 ] || usage
mkdir -p "$2"
state=$(cd "$2" && pwd)
export SLURM_CONF="$state/slurm.conf"

configure() {
    # shellcheck disable=SC2046
    set -- $(python3 -c '
import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))')
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$1
SlurmdPort=$2
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
KillWait=2
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=node Default=YES State=UP
END
}

start() {
    mkdir -p "$state/saved" "$state/spool" "$state/bin"
    configure
    # Snakemake's plugin drops SLURM_CONF before it calls srun, which would then look elsewhere for a cluster.
    printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
    chmod +x "$state/bin/srun"
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munged.pid" \
        --log-file="$state/munged.log" --seed-file="$state/munged.seed"
    slurmctld -c
    slurmd -N node
    for _ in $(seq 60); do
        [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && return
        sleep 1
    done
    tail -n 20 "$state"/*.log >&2
    stop
    echo "slurm.sh: the node did not come up; its logs are above." >&2
    exit 1
}

stop() {
    if [ -s "$state/slurmctld.pid" ]; then
        scancel --partition=main || true
        for _ in $(seq 20); do
            [ -z "$(squeue --noheader)" ] && break
            sleep 1
        done
    fi
    for daemon in slurmd slurmctld munged; do
        [ -s "$state/$daemon.pid" ] || continue
        kill "$(cat "$state/$daemon.pid")" 2>/dev/null || true
        # Each removes this file as it ends.
        for _ in $(seq 50); do
            [ -e "$state/$daemon.pid" ] || break
            sleep 0.1
        done
        rm -f "$state/$daemon.pid"
    done
}

case "$1" in
start) start ;;
stop) stop ;;
*) usage ;;
esac
