#!/bin/bash
# Usage, as root: slurm-cluster.sh FOLDER COMMAND...
#
# Runs COMMAND beside a Slurm cluster of two nodes, whose files are all in FOLDER. The cluster has
# namespaces of its own: its network is a loopback alone, and its daemons end when COMMAND does.
# The nodes cannot see FOLDER/unshared, and the partition "first" preempts the default one.
set -euo pipefail

if [ "$$" -ne 1 ]; then
  exec unshare --pid --fork --kill-child --mount-proc --net --uts bash "$0" "$@"
fi

folder=$1
shift
export SLURM_CONF="$folder/slurm.conf"

hostname localhost
ip link set lo up
# With 127.0.0.1 as its only address, the resolver would say that the machine has no IPv4.
ip address add 127.0.1.1/8 dev lo
chmod 755 "$folder"
mkdir -m 755 "$folder"/{auth,controller,unshared}

(umask 077 && dd if=/dev/urandom of="$folder/auth/key" bs=256 count=1 status=none)
munged --force --socket="$folder/auth/socket" --key-file="$folder/auth/key" \
  --seed-file="$folder/auth/seed" --pid-file="$folder/auth/pid" --log-file="$folder/auth/log"

cat >"$SLURM_CONF" <<END
ClusterName=timemachine
SlurmUser=root
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$folder/auth/socket,cred_expire=5

StateSaveLocation=$folder/controller
SlurmctldPidFile=$folder/controller/pid
SlurmctldLogFile=$folder/controller/log
SlurmdSpoolDir=$folder/%n
SlurmdPidFile=$folder/%n/pid
SlurmdLogFile=$folder/%n/log

# No cgroups, accounting or mail.
ProctrackType=proctrack/linuxproc
MailProg=/bin/true

# Quick to schedule and to kill, and with small arrays, so that a short sweep needs several.
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
KillWait=2
MaxArraySize=4
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE

SlurmdParameters=config_overrides
NodeName=DEFAULT CPUs=2 RealMemory=4000
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7001
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7002
PartitionName=normal Nodes=ALL PriorityTier=1 Default=YES
PartitionName=first Nodes=ALL PriorityTier=2
END

slurmctld
for node in node1 node2; do
  mkdir "$folder/$node"
  unshare --mount bash -c 'mount -t tmpfs -o ro none "$1" && exec slurmd -N "$2"' - "$folder/unshared" "$node"
done

for ((tries = 0; $(sinfo --noheader --Node --partition=normal --states=idle | wc -l) < 2; tries++)); do
  if ((tries == 300)); then
    tail "$folder"/*/log >&2
    echo "The cluster's nodes did not come up." >&2
    exit 1
  fi
  sleep 0.2
done

# As the namespace's first process, this shell reaps the daemons' orphans while it waits.
"$@" &
wait $!
