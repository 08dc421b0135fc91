for name in studies.names:

    rule:
        name:
            name
        input:
            targets_of(name),


rule backtest:
    input:
        extra_target("backtest"),


rule profile:
    input:
        extra_target("profile"),


rule coverage:
    input:
        extra_target("coverage"),
