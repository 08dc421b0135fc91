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
include: "workflow/rules/targets.smk"


# Each study is a target. This comes after all other rules, so that a study named like one breaks nothing.
OWN_RULES = running.rule_kinds(workflow)
check_targets(studies, REQUESTED, OWN_RULES)
running.configure(workflow)

for name in sorted(studies.files_by_name.keys() - OWN_RULES.keys()):

    rule:
        name:
            name
        input:
            targets_of(name),


onstart:
    running.start(workflow, studies)


onerror:
    running.repeat_errors(workflow)
