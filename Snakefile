"""Every notebook, figure and wafer report, and the site. docs/pipeline.md explains the options.

Each step is plain Python, so that it runs without a shell.
"""

from pathlib import Path

from snakemake.utils import min_version

from mosfetlab import _project
from mosfetlab.workflow import dependencies, notebooks, reports
from mosfetlab.workflow.plan import Plan, collect_claims

min_version("9")
plan = Plan(config)
EXECUTED = expand("results/notebooks/{name}.ipynb", name=plan.papers)
REPORTS = expand("results/wafers/{wafer}/index.html", wafer=plan.wafers)
LOT = ["results/lot/index.html"] * (len(plan.wafers) > 1)
PAGES = [*dependencies.library("import mosfetlab.reporting.site"), *_project.PACKAGE.rglob("*.css")]


localrules: all, claims, site, lot, wafers, refresh, tcad


wildcard_constraints:
    name=r"\w+",
    wafer=r"[\w-]+",


rule all:
    input:
        [f"{plan.out}/{name}/index.html" for name in plan.adapted] or ["results/site/index.html", *LOT],


for paper in plan.papers:

    rule:
        name:
            paper
        input:
            lambda _, name=paper: plan.inputs(name),
        output:
            f"results/notebooks/{paper}.ipynb",
            [f"figures/{paper}/{file}" for file in notebooks.outputs(plan.source(paper))],
        params:
            lambda _, name=paper: plan.fingerprint(name),
        resources:
            mem_mb=1000,
            runtime=10,
        run:
            notebooks.execute(Path(input[0]), Path(output[0]), plan.parameters(rule))


rule adapted:
    """A paper's notebook with other parameters, or another wafer."""
    input:
        lambda w: plan.inputs(w.name),
    output:
        f"{plan.out}/{{name}}/{{name}}.ipynb",
        f"{plan.out}/{{name}}/index.html",
    params:
        lambda w: plan.fingerprint(w.name, adapted=True),
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        from mosfetlab.reporting import site

        executed = Path(output[0])
        notebooks.execute(Path(input[0]), executed, plan.parameters(wildcards.name, adapted=True))
        site.single(executed)


rule wafer:
    input:
        f"notebooks/{notebooks.REPORT}.ipynb",
        reports.library(),
    output:
        "results/wafers/{wafer}/index.html",
        "results/wafers/{wafer}/summary.csv",
    params:
        lambda w: dependencies.wafer_digest(plan.wafers[w.wafer]),
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        reports.write_wafer(plan.wafers[wildcards.wafer], Path(output[0]).parent)


rule lot:
    input:
        REPORTS,
        dependencies.library("import mosfetlab.reporting.lot"),
    output:
        "results/lot/index.html",
        "results/lot/lot.csv",
    run:
        reports.write_summary(plan.reports("../wafers/"), Path("results/lot"), {})


rule wafers:
    """The wafer reports and their lot summary, without the papers."""
    input:
        REPORTS,
        LOT,


rule claims:
    input:
        expand("figures/{name}/claims.csv", name=plan.papers),
    output:
        "results/claims.csv",
    run:
        collect_claims(list(input), output[0])


rule site:
    input:
        REPORTS,
        PAGES,
        sorted(Path("docs").glob("*.*")),
        executed=EXECUTED,
        claims="results/claims.csv",
    output:
        "results/site/index.html",
    run:
        from mosfetlab.reporting import site

        executed = [Path(path) for path in input.executed]
        site.build(Path("results/site"), executed, Path(input.claims), Path("docs"), plan.reports(""))


rule refresh:
    """Copy fresh outputs into the committed notebooks."""
    input:
        "results/wafers/demo/index.html",
        executed=EXECUTED,
    run:
        for path in map(Path, [*input.executed, f"results/wafers/demo/{notebooks.REPORT}.ipynb"]):
            notebooks.tidy(path, plan.source(path.stem))


rule simulate:
    """The stored files are not declared as outputs, or an interruption would delete them."""
    input:
        dependencies.library("import mosfetlab.reference.drift_diffusion"),
    output:
        touch("results/tcad/{job}.done"),
    params:
        lambda w: dependencies.digest([], repr(plan.simulations[w.job].description)),
    resources:
        mem_mb=1000,
        runtime=20,
    run:
        from mosfetlab.workflow import tcad

        tcad.run(plan.simulations[wildcards.job])


rule tcad:
    """Recompute data/simulated, and the demo wafer that is made from it."""
    input:
        expand("results/tcad/{job}.done", job=plan.simulations),
    run:
        from mosfetlab.workflow import demo

        demo.write(Path("data/wafers/demo"))
