#!/bin/sh
# Runs a Slurm of one node, which listens on loopback only, until its input ends. usage: slurm.sh FOLDER
# It prints "ready" once it takes jobs. Clients then need SLURM_CONF=FOLDER/slurm.conf.
set -eu
PATH=$PATH:/usr/sbin
folder=$1 node=$(hostname -s) port=$((20000 + $$ % 10000))
getent ahostsv4 "$(hostname)" | head -1 | grep -q '^127\.' || { echo "the host's name is no loopback address"; exit 1; }
mkdir -p "$folder/state" "$folder/spool"
head -c 128 /dev/urandom > "$folder/key"
chmod 600 "$folder/key"
export SLURM_CONF="$folder/slurm.conf"
cat > "$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=4 RealMemory=16384
PartitionName=all Nodes=ALL Default=YES State=UP
END
servers=
trap 'scancel --partition=all || true; sleep 1; kill $servers; wait' EXIT
munged --foreground --force --socket "$folder/munge" --key-file "$folder/key" --pid-file "$folder/munged.pid" --seed-file "$folder/seed" 2>"$folder/munged.log" &
servers=$!
sleep 1
for server in slurmctld slurmd; do
  $server -D >"$folder/$server.log" 2>&1 &
  servers="$servers $!"
done
for _ in $(seq 60); do
  [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && echo ready && cat >/dev/null && exit
  sleep 0.5
done
tail -n 3 "$folder"/*.log
exit 1
