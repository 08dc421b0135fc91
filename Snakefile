# From input files to a report. workflow/rules/common.smk explains the wildcards, and --list-rules describes each rule.
from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/fitting.smk"
include: "workflow/rules/simulating.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/weekly.smk"
include: "workflow/rules/reporting.smk"
include: "workflow/rules/trials.smk"
include: "workflow/rules/speed.smk"
include: "workflow/rules/targets.smk"


# Snakemake takes no default target from an included file.
rule all:
    """Run the study that config/config.yaml names."""
    default_target: True
    input:
        targets_of(studies.default),


hooks.configure(workflow, studies)

# Each study's name is a target. These rules come last, so that a study that has the name of a rule cannot replace it.
for name in [name for name in studies.files_by_name if not workflow.is_rule(name)]:

    rule:
        """Run this study, up to its report."""
        name:
            name
        input:
            targets_of(name),


onstart:
    hooks.start(workflow, studies)


onsuccess:
    hooks.finish(workflow, studies)
