from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/population.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/replicates.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/render.smk"
include: "workflow/rules/speed.smk"
include: "workflow/rules/targets.smk"


# Snakemake takes no default target from an included file.
rule all:
    default_target: True
    input:
        targets_of(studies.default),


running.configure(workflow, studies)

# Each study is a target. This comes after all other rules, so that a study named like one breaks nothing.
for name in [name for name in studies.files_by_name if not workflow.is_rule(name)]:

    rule:
        name:
            name
        input:
            targets_of(name),


onstart:
    running.start(workflow, studies)


onerror:
    running.repeat_errors(workflow)
