#!/usr/bin/env bash
# A user's script, for the `minpeak` on the PATH: its flags, its columns and its generated C.
set -euo pipefail
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

flags=(--priorities roll --floating thrust --rest 0,1 --max-step 0.75 --margin 0 --free-peak 0)
minpeak solve fair.mpt fair.csv "${flags[@]}" -o "$scratch/fair.csv"
minpeak solve quiet.toml quiet.csv --max_step 9 --free_peak 1 --priorities '[["y2"], ["y1"]]' -o "$scratch/quiet.csv"
[ "$(head -n 1 "$scratch/fair.csv")" = x1,x2,x3,peak,status,met_roll,met_thrust ]
[ "$(cut -d, -f5 "$scratch/fair.csv")" = "$(cut -d, -f5 fair.answers.csv)" ]
[ "$(head -n 1 "$scratch/quiet.csv")" = x1,x2,x3,x4,peak,status,met_y1,met_y2 ]

minpeak codegen fair.toml -o "$scratch" --name fair --self-test 2> /dev/null > /dev/null
minpeak codegen quiet.toml -o "$scratch" --name quiet --method simplex --float f64 2> /dev/null > /dev/null
cc -std=c99 -I "$scratch" program.c "$scratch"/*.c -o "$scratch/program"
"$scratch/program"
echo "release 2, command line and C: 1 passed, 0 failed"
