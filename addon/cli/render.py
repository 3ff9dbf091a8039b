"""`tristim render`: many files, frames, cameras and lights, on this machine or a cluster."""

import argparse
import glob
import os
import secrets
import signal
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, wait
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ..atomic import require_writable, write_atomically
from ..batch.cluster import Cluster, Tls, connected
from ..batch.messages import IMAGE_FORMATS, SPECTRA_STEM, OptionError, Reply, Request, Setup
from ..batch.naming import Pattern, file_labels, require_distinct
from ..batch.plan import Job, Sweep, parse_frames, scene_jobs
from ..batch.process import perform
from ..batch.report import Console, json_report
from ..batch.runner import Runner, is_present, is_stale, local_executor
from . import EXIT_FAILED, Subparsers
from .options import add_match_option, add_setting_options, chosen_settings, positive_number, positive_whole

_EPILOG = """\
examples:
  tristim render shot.blend -o shot.png
  tristim render *.blend -a --jobs 4 --resume -o frames/
  tristim render chair.glb --light cie_d65,cie_a,cie_f11 -o "chair_{light}.png"
  tristim render poster.blend --regions 16 --scheduler tcp://HOST:8786

exit codes:
  0 every picture is there    1 some jobs failed, and the others are done
  2 bad options or output, and nothing was rendered    130 interrupted"""


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "render",
        help="render .blend files and models in a batch",
        description="Render .blend files, and glTF, OBJ, PLY and STL models, with Tristim. No input is changed.",
        usage="%(prog)s FILE [FILE ...] [options]",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="may hold * and ?; a model gets a camera and lights"
    )
    _add_choice_options(parser.add_argument_group("what to render (default: as each file was saved)"))
    settings = add_setting_options(parser)
    add_match_option(settings)
    settings.add_argument("--denoise", action=argparse.BooleanOptionalAction, help="with Open Image Denoise")
    settings.add_argument(
        "--caustics", action=argparse.BooleanOptionalAction, help="light that mirrors and glass steer"
    )
    _add_output_options(parser.add_argument_group("output"))
    _add_running_options(parser.add_argument_group("running"))
    parser.set_defaults(run=run)


def _add_choice_options(group: argparse._ArgumentGroup) -> None:
    frames, cameras = group.add_mutually_exclusive_group(), group.add_mutually_exclusive_group()
    frames.add_argument("-f", "--frames", help="such as 1,5,10..20,30..90x10")
    frames.add_argument("-a", "--animation", action="store_true", help="the scene's own frame range")
    group.add_argument("--scene", action="append", default=[], metavar="NAME", help="may be repeated")
    cameras.add_argument("--camera", action="append", default=[], metavar="NAME", help="may be repeated")
    cameras.add_argument("--all-cameras", action="store_true", help="one picture from each camera")
    group.add_argument(
        "--light",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        metavar="PRESET[,...]",
        help="one picture with all lights and the world set to each preset; see `tristim presets`",
    )


def _add_output_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "-o",
        "--output",
        default="renders/",
        metavar="PATTERN",
        help="a folder (default: renders/), or a file name with any of {file}, {scene}, {camera}, {light}, "
        "and {frame} or ####; its suffix picks the format",
    )
    formats = [suffix[1:] for suffix in IMAGE_FORMATS]
    group.add_argument("-F", "--format", type=str.lower, choices=formats, help="for a pattern without a suffix")
    group.add_argument("--resume", action="store_true", help="render only what is missing; otherwise all is replaced")
    group.add_argument("--report", type=Path, metavar="FILE", help="write how each job went, as JSON")
    group.add_argument("--dry-run", action="store_true", help="list the outputs that would be rendered")
    group.add_argument("-q", "--quiet", action="store_true", help="print only warnings and failures")


def _add_running_options(group: argparse._ArgumentGroup) -> None:
    whole = partial(group.add_argument, type=positive_whole, default=1, metavar="N")
    whole("-j", "--jobs", help="Blender processes on this machine, which share its cores")
    whole("--regions", help="split each frame into N bands that render separately")
    group.add_argument("--timeout", type=positive_number, metavar="SECONDS", help="fail a render that takes longer")
    group.add_argument("--enable-scripts", action="store_true", help="run the Python in .blend files that you trust")
    group.add_argument("--scheduler", metavar="ADDRESS", help="render on this Dask cluster")
    group.add_argument("--tls-ca-file", type=Path, metavar="PEM", help="the cluster's certificate authority")
    group.add_argument("--tls-cert", type=Path, metavar="PEM", help="this client's certificate")
    group.add_argument("--tls-key", type=Path, metavar="PEM", help="this client's private key")


def run(arguments: argparse.Namespace) -> int:
    if any(_tls(arguments)) and not arguments.scheduler:
        raise OptionError("The --tls options are for a cluster. Add --scheduler tls://HOST:PORT.")
    arguments.files = _sources(arguments.files)
    start, console = time.monotonic(), Console(arguments.quiet)
    with ExitStack() as stack:
        # A farm manager ends a job with SIGTERM, which must clean up and report as Ctrl-C and Ctrl-Break do.
        for stop in {signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)}:
            stack.callback(signal.signal, stop, signal.signal(stop, signal.default_int_handler) or signal.SIG_DFL)
        local = stack.enter_context(local_executor(arguments.jobs))
        jobs = list(_plan(arguments, local))
        _check_outputs(jobs, arguments)
        console.stale_outputs([job for job in jobs if job.is_stale])
        for job in jobs:
            if job.error:
                console.job_failed(job)
        pending = [job for job in jobs if job.status == "pending"]
        if arguments.dry_run:
            print("".join(f"{job.output}\n" for job in pending), end="")
        else:
            cluster = None
            if arguments.scheduler:
                connection = connected(arguments.scheduler, _tls(arguments), arguments.timeout, console.warn)
                cluster = stack.enter_context(connection)
            runner = _make_runner(arguments, local, cluster, console, stack)
            stack.callback(_report, jobs, cluster, console, arguments.report, start)
            _run_with_progress(runner, pending, console)
    return EXIT_FAILED if any(job.error for job in jobs) else 0


def _plan(arguments: argparse.Namespace, local: Executor) -> Iterator[Job]:
    """The jobs of all files. A file that cannot be read gives one failed job."""
    sweep = Sweep(
        frames=() if arguments.frames is None else parse_frames(arguments.frames),
        animation=arguments.animation,
        cameras=list(dict.fromkeys(arguments.camera)),
        all_cameras=arguments.all_cameras,
        lights=list(dict.fromkeys(arguments.light)),
        regions=arguments.regions,
    )
    pattern = Pattern.parse(arguments.output, ["file", *(["scene"] if arguments.scene else []), *sweep.varying()])
    labels = file_labels(arguments.files)
    setups = _setups(arguments, _suffix(pattern, arguments.format))
    requests = [Request("describe", setup, lights=list(sweep.lights)) for setup in setups]
    for setup, reply in zip(setups, _replies(local, requests, arguments.timeout), strict=True):
        if reply.is_option_error:
            raise OptionError(reply.error)
        if reply.description:
            yield from scene_jobs(setup, reply.description, sweep, pattern, labels[Path(setup.source)])
        else:
            yield Job(setup, status="failed", error=reply.error)


def _replies(local: Executor, requests: Sequence[Request], timeout: float | None) -> Iterator[Reply]:
    for future in [local.submit(perform, request, timeout) for request in requests]:
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not wait([future], 0.5).done:
            pass
        yield future.result()


def _sources(typed: Sequence[Path]) -> list[Path]:
    # Links stay as they are, since a .blend file's relative paths start from where it was opened.
    return list(dict.fromkeys(Path(os.path.normpath(path.absolute())) for each in typed for path in _expanded(each)))


def _expanded(path: Path) -> list[Path]:
    """The files that * and ? match, which Windows' shells leave to the program. A file's own name is no pattern."""
    if os.path.lexists(path):
        return [path]
    matches = glob.glob(str(path).replace("[", "[[]"), recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    return sorted(Path(match) for match in matches if not Path(match).is_dir()) or [path]


def _suffix(pattern: Pattern, chosen_format: str | None) -> str | None:
    """The output suffix that the pattern or --format asks for, or None if neither does."""
    suffixes = [suffix.lower() for suffix in (pattern.suffix, chosen_format and f".{chosen_format}") if suffix]
    if len({IMAGE_FORMATS[suffix] for suffix in suffixes}) > 1:
        raise OptionError(f"--format {chosen_format} contradicts the output's suffix {pattern.suffix}. Give only one.")
    return suffixes[0] if suffixes else None


def _setups(arguments: argparse.Namespace, suffix: str | None) -> list[Setup]:
    settings = chosen_settings(arguments)
    for name, flag in (("use_denoising", arguments.denoise), ("use_caustics", arguments.caustics)):
        if flag is not None:
            settings = {name: str(flag)} | settings
    if arguments.jobs > 1 and not arguments.scheduler:
        share = max((os.cpu_count() or 1) // arguments.jobs, 1)
        settings = {"render.threads_mode": "FIXED", "render.threads": str(share)} | settings
    common = {"suffix": suffix, "settings": settings, "scripts": arguments.enable_scripts}
    common["match_cycles"] = arguments.match_cycles
    batch = secrets.token_hex(8)
    scenes = list(dict.fromkeys(arguments.scene)) or [None]
    return [Setup(str(source), scene, batch=batch, **common) for source in arguments.files for scene in scenes]


def _check_outputs(jobs: Sequence[Job], arguments: argparse.Namespace) -> None:
    """Refuse outputs that collide or cannot be written, and mark those that --resume keeps."""
    outputs = [(job.output, job) for job in jobs if job.output]
    report = [(arguments.report, "the report")] if arguments.report else []
    uses = [(path, f"the picture of {job}") for path, job in outputs]
    uses += [
        (path.with_suffix(f".{SPECTRA_STEM}.exr"), f"the spectra of {job}") for path, job in outputs if job.has_spectra
    ]
    require_distinct([*report, *uses], arguments.files)
    for path, job in outputs:
        if arguments.resume and is_present(path):
            job.status, job.is_stale = "skipped", is_stale(job)
            if job.is_stale:
                job.warnings.append(f"The picture is kept, though {job.dates.newest_file} has changed since.")
    if not arguments.dry_run:
        for path in [*(path for path, _ in report), *(path for path, job in outputs if job.status == "pending")]:
            require_writable(path)


def _make_runner(
    arguments: argparse.Namespace, local: Executor, cluster: Cluster | None, console: Console, stack: ExitStack
) -> Runner:
    here = partial(console.perform, timeout=arguments.timeout)
    render = cluster.submit if cluster else partial(local.submit, here)
    # A frame whose bands are done does not queue behind the bands of later frames.
    assemble = partial(stack.enter_context(local_executor(1)).submit, here)
    return Runner(render, assemble, arguments.resume)


def _tls(arguments: argparse.Namespace) -> Tls:
    return Tls(arguments.tls_ca_file, arguments.tls_cert, arguments.tls_key)


def _run_with_progress(runner: Runner, jobs: Sequence[Job], console: Console) -> None:
    ended, pieces = 0, sum(job.regions for job in jobs)
    for job in runner.run(jobs):
        if job:
            ended += 1
            console.job_ended(job, ended, len(jobs))
        console.progress(runner.pieces_done(jobs), pieces)


def _report(jobs: Sequence[Job], cluster: Cluster | None, console: Console, report: Path | None, start: float) -> None:
    console.summary(jobs)
    if report:
        write_atomically(report, json_report(jobs, time.monotonic() - start, cluster.workers() if cluster else ()))
