#!/usr/bin/env bash
# Run a command beside a real one-node SLURM:  with-cluster.sh COMMAND...   (Debian or Ubuntu, root)
#
# The machine's own SLURM, if it has one, is neither changed nor reachable. The packages are only
# unpacked, and are laid over /usr and /etc in a private mount namespace. The daemons listen on
# the loopback of a private network namespace, and they end with its process namespace.
set -euo pipefail
script=$(realpath "$0")
cache=$(realpath -m "$(dirname "$script")/../../.venv/slurm")

unpack() {
    rm -rf "$cache"
    mkdir -p "$cache"/{lists,archives}/partial "$cache/root"/{etc/slurm,etc/munge,usr}
    local apt=(apt-get -qq -o "Dir::State::lists=$cache/lists" -o "Dir::Cache=$cache"
        -o APT::Sandbox::User=root)
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --reinstall --no-install-recommends \
        slurmctld slurmd slurm-client slurm-wlm-basic-plugins munge iproute2
    for package in "$cache"/archives/*.deb; do dpkg-deb --extract "$package" "$cache/root"; done
    # The plain names are links that an installation would have made.
    for program in "$cache"/root/usr/*bin/*-wlm; do ln -sf "${program##*/}" "${program%-wlm}"; done
    rm -rf "$cache"/{lists,archives,*.bin}
    touch "$cache/unpacked"
}

start() {
    mount -t overlay overlay -o "lowerdir=$cache/root/usr:/usr" /usr
    mount -t overlay overlay -o "lowerdir=$cache/root/etc:/etc" /etc
    for folder in /run /etc/slurm /etc/munge; do mount -t tmpfs -o mode=755 tmpfs "$folder"; done
    mkdir -p /run/munge /run/slurm/{state,spool}
    export PATH="/usr/bin:/usr/sbin:$cache/root/sbin:$PATH"
    unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}"
    ip link set lo up
    # With no address beyond 127.0.0.1, getaddrinfo(AI_ADDRCONFIG) would resolve nothing.
    ip address add 127.0.0.2/8 dev lo
    hostname localhost

    # The node claims more cores than the machine may have, as a login node's differ from a node's.
    cat > /etc/slurm/slurm.conf <<CONF
ClusterName=tvmimo
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
SlurmctldLogFile=/run/slurm/slurmctld.log
SlurmdLogFile=/run/slurm/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
    (umask 077 && head -c 128 /dev/urandom > /etc/munge/munge.key)
    munged --force --log-file /run/munge/log --seed-file /run/munge/seed
    slurmctld
    slurmd -N localhost
    for _ in $(seq 60); do
        if [ "$(sinfo --noheader --format %t)" = idle ]; then return; fi
        sleep 0.5
    done
    tail /run/slurm/*.log >&2
    echo "SLURM did not start." >&2
    exit 1
}

if [ "${1:-}" = --inside ]; then
    shift
    start
    # Not exec: as process 1, this shell reaps the daemons' orphans.
    TVMIMO_PRIVATE_SLURM=1 "$@" && exit
    exit 1
fi
if [ "$(id -u)" != 0 ] || ! command -v apt-get > /dev/null; then
    echo "This needs root, for its namespaces, on Debian or Ubuntu: sudo make test-slurm" >&2
    exit 1
fi
[ -e "$cache/unpacked" ] || unpack
exec unshare --mount --net --uts --ipc --pid --fork --kill-child --mount-proc "$script" --inside "$@"
