#!/usr/bin/env bash
# A study on the command line, written against the first release. It uses every command.
# Run it in an empty folder, with `relata` on the path.
set -euo pipefail

# What `relata ARGUMENT...` prints must be what is on standard input.
prints() {
    relata "$@" </dev/null | tr -d '\r' >actual
    diff -u - actual
}

# What `relata ARGUMENT...` prints must hold the text $1.
mentions() {
    relata "${@:2}" </dev/null >actual
    grep -qF -- "$1" actual || { echo "relata ${*:2} did not print $1" >&2 && exit 1; }
}

# `relata ARGUMENT...` must end with the status $1.
exits() {
    local status=0
    relata "${@:2}" </dev/null >/dev/null 2>&1 || status=$?
    [[ $status == "$1" ]] || { echo "relata ${*:2} ended with $status" >&2 && exit 1; }
}

cat >lab.rel <<'END'
@manual Subject
subject : int32
---
born = null : date
note = null : text

@manual Trial
-> Subject
trial : int32

@part Trial.Marker
-> master
marker : int32

@variable Speed
-> Trial
---
value = null : float64

@view Brisk = Speed & 'value > 1.2'
END
relata init lab.duckdb lab.rel
relata init lab.duckdb - <lab.rel

printf 'exported today\nid;born;note;extra\n1;3/4/74;caf\xe9;x\n2;none;=1+1;y\n' >subjects.txt
relata import lab.duckdb Subject subjects.txt --format csv --encoding latin1 --separator ';' \
    --header-line 2 --date-order dmy --first-year 1950 --missing none --rename id=subject \
    --ignore-unknown --no-formula-guard
printf 'subject\ttrial\tSpeed\n1\t1\t1,100\n1\t2\t1,400\n2\t1\t1,300\n' >trials.tsv
relata import lab.duckdb Trial trials.tsv --wide --decimal-mark comma
printf 'subject,trial\n1,1\n' | relata import lab.duckdb Trial - --skip-duplicates
printf 'subject,trial,marker\n2,1,1\n' | relata import lab.duckdb Trial.Marker -
echo '{"subject": 1, "trial": 1, "value": 1.0}' >checked.jsonl
relata import lab.duckdb Speed checked.jsonl --run checked

prints query lab.duckdb 'Subject & Top(None)' --format csv --no-formula-guard <<'END'
subject,born,note
1,1974-04-03,café
2,,=1+1
END
prints query lab.duckdb 'Speed & "value > :low" & Top(1, order_by="value DESC")' --bind low=1.2 \
    --format jsonl --no-raw-sql --timeout 600 <<<'{"subject":1,"trial":2,"value":1.4}'
prints query lab.duckdb 'Subject.aggr(Trial.where(Speed > 1.2), n="count(*)") & {"n": 1}' --count <<<2
[[ $(echo Brisk | relata query lab.duckdb - --count) == 2 ]]
echo 'Subject & {"subject": 1}' | relata shell lab.duckdb | grep -F 1974-04-03 >/dev/null

relata chain lab.duckdb best default=Speed checked
prints query lab.duckdb 'Speed.collections("best") & Top(1)' --format tsv <<<$'subject\ttrial\tvalue\n1\t1\t1.1'
mentions best runs lab.duckdb
mentions '"checked"' runs lab.duckdb 'c.*' --format json
relata chain lab.duckdb best --drop

mentions '"primary_key"' heading lab.duckdb Speed --format json
mentions SELECT sql lab.duckdb Brisk
mentions Speed explain lab.duckdb 'Trial.where(Speed > 1)'
mentions '"Trial.Marker"' tables lab.duckdb 'T.*' --format json
mentions '@variable Speed' schema lab.duckdb Speed
mentions digraph diagram lab.duckdb --format dot --around Trial --steps 2
mentions relata completions bash
relata diagram lab.rel -o lab.svg
grep -qF '<svg' lab.svg

relata query lab.duckdb Speed -o speed.xlsx
relata query lab.duckdb Speed -o speed.parquet
relata query lab.duckdb Speed --output speed.csv --byte-order-mark
[[ $(head -c 3 speed.csv) == $'\xef\xbb\xbf' ]]
mentions 'value : float64' infer speed.parquet
exits 1 infer speed.xlsx --sheet absent
relata import lab.duckdb Speed speed.xlsx --run again

relata copy lab.duckdb snapshot/
relata copy snapshot restored.duckdb
prints query restored.duckdb 'Speed.versions()' --count <<<7
relata verify restored.duckdb
exits 1 query lab.duckdb Speed --schema absent.rel

exits 1 query lab.duckdb Sped
exits 1 query lab.duckdb 'Speed & raw_sql("true")' --no-raw-sql
exits 2 query lab.duckdb Speed --format none
exits 1 delete lab.duckdb Trial
exits 1 delete lab.duckdb Trial.Marker --yes
relata delete lab.duckdb Trial.Marker --with-masters --yes
prints query lab.duckdb Trial --count <<<2
relata drop lab.duckdb Trial.Marker -y
exits 1 query lab.duckdb Trial.Marker
