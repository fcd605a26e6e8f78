"""One run: files through a job and into outputs."""

from collections.abc import Sequence
from contextlib import ExitStack, closing

from formatkit.batch.interrupts import Interrupts
from formatkit.batch.jobs import Job
from formatkit.batch.listing import Entry
from formatkit.batch.outputs import Output, earlier_reports
from formatkit.batch.workers import Workers
from formatkit.validation.summary import Summary


def run(
    job: Job,
    entries: list[Entry],
    workers: Workers,
    outputs: Sequence[Output],
    resume_from: str | None = None,
) -> Summary:
    """The outputs are closed in good order however it ends. `resume_from` is the path of a JSON report."""
    summary, done, interrupts = Summary(), set(), Interrupts()
    with ExitStack() as stack:
        for output in outputs:
            output.open(stack)
        for report in earlier_reports(resume_from, job.settings(), entries) if resume_from else ():
            if not all(output.still_has(report) for output in outputs):
                continue
            done.add(report.file)
            summary.add(report)
            for output in outputs:
                output.keep(report)
    entries = [entry for entry in entries if entry.name not in done]
    summary.resumed, summary.remaining = len(done), len(entries)
    with interrupts.held(), ExitStack() as stack:
        for output in outputs:
            output.begin(len(entries))
            stack.callback(output.close, summary)
        results = stack.enter_context(closing(workers.results(job, entries)))
        while result := interrupts.awaited(results):
            for output in outputs:
                output.add(result)
            summary.add(result.report)
            summary.remaining -= 1
    return summary
