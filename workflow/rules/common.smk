# How to read the rules
#
# The rules run commands of geoseir, each of which is a function in src/geoseir/stages. The wildcards are:
#
#   {study}          a study in config/studies, or one of its parts, as STUDY/parts/PART
#   {scenario}       `baseline`, or a scenario of that study
#   {first}, {last}  the numbers of the first and last replicate (or data set) of a batch
#   {use}            `fitted` or `held_out`
#
# Some values depend on what the study asks for, so they are taken from the function's declaration:
#
#   of(stage).reads(PATTERN)  the files of that pattern that this study needs, if any. `*` is any name, and `**/`
#                             is the study's own folder or that of any of its parts
#   of(stage).user_files      the input files that the study names, such as a raster or a table of cases
#   of(stage).resources       memory and time, which grow with the population and the number of runs
#   of(stage).params          the command's arguments, and a hash of its code and settings that triggers a rerun
import os
from functools import cache
from pathlib import Path

from geoseir.project import SHIPPED, mirror_folder
from geoseir.runner import hooks
from geoseir.runner.analyses import analysis_study, analysis_table, tables_to_report
from geoseir.runner.rules import StageRule
from geoseir.runner.studies import Studies
from geoseir.runner.targets import study_targets
from geoseir.stages import fitting, forecasts, inputs, outbreak, reporting, sensitivity, simulating, summaries
from geoseir.stages.costs import BASE_MB, BASE_MINUTES
from geoseir.stamps import function_digest


configfile: SHIPPED / "config" / "config.yaml"


if Path("config/config.yaml").exists() and not SHIPPED.samefile("."):

    configfile: "config/config.yaml"


studies = Studies(config)
SHELL_PREFIX = hooks.shell_prefix(workflow)
shell.prefix("{SHELL_PREFIX}")


wildcard_constraints:
    study=r"[^/]+(/parts/[^/]+)?",
    scenario=r"[^/]+",
    use="fitted|held_out",
    first=r"\d+",
    last=r"\d+",


@cache
def of(stage):
    return StageRule(studies, stage)


def targets_of(name):
    """The final results of a study, such as its report."""
    return lambda wildcards: study_targets(studies, studies.by_name(name))


def optional_tables(wildcards):
    """The tables of the optional analyses that this run asks for, or that are still up to date."""
    return tables_to_report(studies, studies[wildcards.study], workflow.dag_settings.targets)


def optional_analysis(target):
    """The table of an optional analysis, and the final results of its study."""
    return lambda wildcards: [analysis_table(studies, target), *study_targets(studies, analysis_study(studies, target))]


def from_mirror(pattern):
    """A forecast hub's earlier versions and forecasts have no URL, so they are used only if the mirror has them."""
    return sorted(mirror_folder().glob(f"expected/{pattern}")) if mirror_folder() else []
