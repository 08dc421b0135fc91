# The trials test the whole method on synthetic epidemics with known truth. They belong to no study.
from geoseir.stages.trials import trial_batch, trial_outbreaks, trial_summary
from geoseir.stamps import file_digest
from geoseir.study.load import named_files
from geoseir.trials.batches import batch_spans

TRIAL_SEEDS = studies.settings.trial_seeds
# Results on the tuning seeds have a folder of their own, so that they never replace the reported ones.
TRIAL_FOLDER = "results/trials" if TRIAL_SEEDS == "reporting" else f"results/trials/{TRIAL_SEEDS}"


rule trial_batch:
    """Simulate, observe and fit up to ten epidemics with one kind of data, and compare the answers with the truth."""
    output:
        rows="results/trials/work/{seeds,reporting|tuning}/{first}-{last}.csv",
    log:
        "results/trials/logs/{seeds}/{first}-{last}.log",
    benchmark:
        "results/trials/timings/{seeds}/{first}-{last}.tsv"
    resources:
        mem_mb=2500,
        runtime=45,
    params:
        stamp=lambda wildcards: function_digest(trial_batch.run),
        disease=lambda wildcards: [file_digest(named_files("bases")[name]) for name in ("covid19", "covid19_variants")],
    shell:
        "geoseir --log {log:q} trial_batch --seeds={wildcards.seeds}"
        " --first={wildcards.first} --last={wildcards.last} --out={output.rows:q}"


rule trial_summary:
    """Join the batches, and summarise how often the intervals contained the truth and how far off the medians were."""
    input:
        batches=[
            f"results/trials/work/{TRIAL_SEEDS}/{first}-{last}.csv"
            for first, last in batch_spans(studies.settings.trial_epidemics)
        ],
    output:
        trials=f"{TRIAL_FOLDER}/trials.csv",
        summary=f"{TRIAL_FOLDER}/summary.csv",
        checks=f"{TRIAL_FOLDER}/checks.csv",
        figure=f"{TRIAL_FOLDER}/trials.png",
    log:
        f"results/trials/logs/{TRIAL_SEEDS}/summary.log",
    benchmark:
        f"results/trials/timings/{TRIAL_SEEDS}/summary.tsv"
    resources:
        mem_mb=BASE_MB,
        runtime=BASE_MINUTES,
    params:
        stamp=lambda wildcards: function_digest(trial_summary.run),
        folder=subpath(output.trials, parent=True),
    shell:
        "geoseir --log {log:q} trial_summary --out={params.folder:q} {input.batches:q}"


rule trial_outbreaks:
    """Simulate small outbreaks to their end, and see how often an outlook from their first weeks held that end."""
    output:
        rows=f"{TRIAL_FOLDER}/outbreaks.csv",
    log:
        f"results/trials/logs/{TRIAL_SEEDS}/outbreaks.log",
    benchmark:
        f"results/trials/timings/{TRIAL_SEEDS}/outbreaks.tsv"
    resources:
        mem_mb=BASE_MB,
        runtime=45,
    params:
        stamp=lambda wildcards: function_digest(trial_outbreaks.run),
        seeds=TRIAL_SEEDS,
        outbreaks=studies.settings.trial_epidemics,
    shell:
        "geoseir --log {log:q} trial_outbreaks --seeds={params.seeds} --count={params.outbreaks} --out={output.rows:q}"


rule trials:
    """Test the fit and its scenarios on synthetic epidemics. See `trial_seeds` and `trial_epidemics` in the config."""
    input:
        rules.trial_summary.output,
        rules.trial_outbreaks.output,
