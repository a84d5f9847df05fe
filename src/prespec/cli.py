"""The `prespec` program. Each command imports what it needs, so that help is quick."""

import argparse
import atexit
import gc
import shlex
import sys
from collections import Counter
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from prespec.messages.errors import USER_ERROR, PrespecError
from prespec.messages.wording import counted

INTERRUPTED = 130


def _run(arguments: argparse.Namespace) -> int:
    from prespec.pipeline.script import collect_garbage_rarely

    collect_garbage_rarely()
    atexit.register(gc.freeze)  # or Python searches the plan's classes for cycles as it ends
    if arguments.watch:
        from prespec.commands.watch import watch

        watch(arguments.plans, arguments.out, arguments.cores, arguments.rest)
    from prespec.commands.run import run

    return run(arguments.plans, arguments.out, cores=arguments.cores, snakemake_args=arguments.rest)


def _check(arguments: argparse.Namespace) -> int:
    from prespec.commands.check import check

    status = 0
    for path in arguments.plans:
        checked = check(path, python=arguments.python, data=arguments.data)
        for (table, column, message), count in Counter(
            (query.table, query.column, query.message) for query in checked.queries
        ).most_common(20):
            place = f"{table}.{column}" if column else table
            print(f"Query: {place}: {message}" + f" ({count} times)" * (count > 1))
        for warning in checked.warnings:
            print(f"Warning: {warning}")
        if checked.unchecked:
            needing = ", ".join(checked.unchecked)
            print(f"Not checked without the plan's Python: {needing}, and whatever reads them.")
        if checked.mistakes:
            print(*checked.mistakes, sep="\n", file=sys.stderr)
            status = USER_ERROR
        elif not arguments.data:
            print(f"{path}: no mistakes found in the plan alone. Its columns were not checked.")
        else:
            queries = counted(len(checked.queries), "data query", "data queries")
            print(f"{path}: no mistakes found; {queries}.")
    return status


def _sap(arguments: argparse.Namespace) -> int:
    from prespec.commands.sap import sap

    print(sap(arguments.plan, arguments.into))
    return 0


def _init(arguments: argparse.Namespace) -> int:
    from prespec.commands.init import PILOT, init_example, init_from_export, init_pilot
    from prespec.ingest.draft.told import READING_KEYS, Told, option_for

    names = ("dictionary", "id", "arm", "control", *READING_KEYS)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.example == PILOT and not given:
        plan = init_pilot(arguments.folder, arguments.export)
    elif arguments.example and arguments.export:
        raise PrespecError(
            f"Give --example or --from. Only the example {PILOT} takes both, and no more."
        )
    elif arguments.export:
        keys = {key: given.pop(key) for key in READING_KEYS if key in given}
        plan = init_from_export(arguments.folder, arguments.export, Told(keys=keys, **given))
    elif given:
        raise PrespecError(f"{option_for(next(iter(given)))} goes with --from EXPORT.")
    else:
        plan = init_example(arguments.folder, arguments.example or "indo")
    quoted, drafted = shlex.quote(str(plan)), arguments.export and not arguments.example
    edit = "Settle what is marked FILL_IN or CHECK" if drafted else "Edit it"
    print(f"Wrote {plan}. {edit}, then:\n  prespec check {quoted}\n  prespec run {quoted}")
    return 0


def _show(arguments: argparse.Namespace) -> int:
    from prespec.commands.show import show

    # A plan is UTF-8, whatever the terminal's code page is.
    sys.stdout.buffer.write(show(arguments.plan, arguments.entry).encode())
    return 0


def _schema(arguments: argparse.Namespace) -> int:
    from prespec.commands.init import schema_text

    print(schema_text(), end="")
    return 0


def _lock(arguments: argparse.Namespace) -> int:
    from prespec.commands.lock import lock

    print(lock(arguments.plan, amend=arguments.amend, plan_only=arguments.plan_only))
    return 0


def _unlock(arguments: argparse.Namespace) -> int:
    from prespec.commands.lock import unlock

    print(unlock(arguments.plan, arguments.reason))
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    from prespec.commands.verify import confirmed, verdict, verdict_of_r, verify, verify_in_r

    if arguments.against:
        in_r = verify_in_r(
            arguments.plan, arguments.out, cores=arguments.cores, jackknife=arguments.jackknife
        )
        print(verdict_of_r(in_r))
        return int(not confirmed(in_r))
    if not arguments.jackknife:
        raise PrespecError("--no-jackknife goes with --against r.")
    found = verify(arguments.plan, arguments.out, cores=arguments.cores)
    print(verdict(found))
    return int(bool(found.differences))


def _export(arguments: argparse.Namespace) -> int:
    from prespec.commands.export import account, export

    print(account(export(arguments.plan, arguments.out, arguments.into)))
    return 0


def _validate(arguments: argparse.Namespace) -> int:
    from prespec.commands.validate import PAGE, validate
    from prespec.validate.page import outcome

    found = validate(arguments.into, cores=arguments.cores)
    print(outcome(found), f"The evidence is in {arguments.into / PAGE}.")
    return int(any(one.fails for one in found))


def _diff(arguments: argparse.Namespace) -> int:
    from prespec.commands.diff import diff

    print(diff(arguments.first, arguments.second, arguments.results))
    return 0


def _cores(text: str) -> int | None:
    if text == "all":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError('expected a whole number from 1 up, or "all"')
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="prespec", description="Execute the statistical analysis plan of a randomised trial."
    )
    parser.add_argument("--version", action="version", version=metadata.version("prespec"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(action=action)
        return subparser

    run = command("run", _run, "Run plans. Arguments after -- go to Snakemake.")
    run.add_argument("plans", nargs="+", type=Path, metavar="PLAN")
    again = "run again whenever the plan, its Python or an export is saved, until Ctrl-C"
    run.add_argument("--watch", action="store_true", help=again)

    check = command("check", _check, "List every mistake in a plan and its columns.")
    check.add_argument("plans", nargs="+", type=Path, metavar="PLAN")
    safely = "run none of the plan's own Python, and pass over what needs it"
    check.add_argument("--no-python", dest="python", action="store_false", help=safely)
    alone = "check the plan alone, and read no export"
    check.add_argument("--plan-only", dest="data", action="store_false", help=alone)

    sap = command("sap", _sap, "Write the plan as a SAP to sign, in HTML and Word. Needs no data.")
    sap.add_argument("plan", type=Path, metavar="PLAN")
    sap.add_argument("--into", type=Path, required=True, metavar="FOLDER")

    init = command("init", _init, "Start a plan from an example, or from your own export.")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--example", metavar="NAME", help="default: indo")
    own = "a file, or a folder of ADaM datasets"
    init.add_argument("--from", dest="export", type=Path, metavar="EXPORT", help=own)
    init.add_argument("--dictionary", type=Path, metavar="FILE", help="a REDCap data dictionary")
    init.add_argument("--sheet", metavar="NAME", help="the workbook's sheet of patients")
    init.add_argument("--dataset", metavar="NAME", help="the same, in a SAS transport file")
    init.add_argument("--encoding", metavar="NAME", help="the code page, such as cp1251")
    init.add_argument("--separator", choices=["comma", "semicolon", "tab", "bar"])
    init.add_argument("--header-line", type=int, metavar="N", help="the line of column names")
    init.add_argument("--id", metavar="COLUMN", help="the column that identifies a patient")
    init.add_argument("--arm", metavar="COLUMN", help="the column with the allocated arm")
    init.add_argument("--control", metavar="VALUE", help="the control arm")

    lock = command("lock", _lock, "Record the plan, the software and the exports, with the time.")
    lock.add_argument("--amend", metavar="REASON", help="lock a changed plan, and log why")
    lock.add_argument("--plan-only", action="store_true", help="leave the exports free to change")
    unlock = command("unlock", _unlock, "Let the locked exports change, and log why.")
    unlock.add_argument("--reason", required=True)
    verify = command("verify", _verify, "Rerun a plan in a clean folder and compare the results.")
    in_r = "in place of a rerun, repeat the analyses in R and add its verdicts to the report"
    verify.add_argument("--against", type=str.lower, choices=["r"], help=in_r)
    quicker = "with --against r: leave the slow small-sample refits uncompared"
    verify.add_argument("--no-jackknife", dest="jackknife", action="store_false", help=quicker)
    export = command("export", _export, "Write a run's data and analyses as scripts for R.")
    export.add_argument("--to", type=str.lower, choices=["r"], required=True)
    export.add_argument("--into", type=Path, required=True, metavar="FOLDER", help="a new folder")
    for about_a_plan in (lock, unlock, verify, export):
        about_a_plan.add_argument("plan", type=Path, metavar="PLAN")
    for has_results in (run, verify, export):
        has_results.add_argument(
            "--out", type=Path, default="results", metavar="DIR", help="default: results"
        )
    for runs in (run, verify):
        runs.add_argument("--cores", type=_cores, metavar="N", help="default: all")

    validate = command("validate", _validate, "Check this installation against results from R.")
    validate.add_argument("--into", type=Path, required=True, metavar="FOLDER")
    validate.add_argument("--cores", type=_cores, metavar="N", help="default: all")

    diff = command("diff", _diff, "Say what changed between two plans, or lock files.")
    diff.add_argument("first", type=Path, metavar="A")
    diff.add_argument("second", type=Path, metavar="B")
    moved = "the folder with both plans' results, or one for each; adds how the results moved"
    diff.add_argument("--results", nargs="+", type=Path, default=[], metavar="DIR", help=moved)

    show = command("show", _show, "Print a plan, or one entry, with every shorthand written out.")
    show.add_argument("plan", type=Path, metavar="PLAN")
    show.add_argument("entry", nargs="?", metavar="ENTRY", help="such as analyses.NAME")

    command("schema", _schema, "Print the plan's JSON Schema, for editors.")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if "--" in words else len(words)
    parser = _parser()
    arguments = parser.parse_args(words[:split])
    arguments.rest = words[split + 1 :]
    if arguments.rest and arguments.action is not _run:
        parser.error("only prespec run passes arguments after -- to Snakemake")
    try:
        return int(arguments.action(arguments))
    except PrespecError as error:
        print(f"Error: {error}", file=sys.stderr)
    except OSError as error:
        print(f"Error: {error.filename or 'a file'}: {error.strerror}.", file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    return USER_ERROR
