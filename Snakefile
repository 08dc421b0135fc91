from snakemake.utils import min_version

min_version("9.10")


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/population.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/replicates.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/render.smk"
include: "workflow/rules/targets.smk"


onstart:
    studies.check_downloads()
    studies.write_resolved()


rule all:
    default_target: True
    input:
        targets_of(studies.default),
