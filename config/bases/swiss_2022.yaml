# What a Swiss study needs to run to June 2022: Omicron, boosters, and the cantons' own counts of deaths.
end: 2022-06-19

observations:
  deaths: {file: "source:foph/2022/ge.csv", value_column: ncumul_deceased, cumulative: true}
  omicron:
    measure: sequences
    variant: omicron
    file: source:foph/2022/ch-wgs.csv
    region: CHFL
    value_column: entries
    where: {variant_type: B.1.1.529}

# The national shares of the vaccinated who had a booster by mid-2022, and roughly when. FOPH; second-hand.
vaccination:
  # Later doses are mostly boosters, which the campaigns give.
  observed_doses: {where_not: {date: ["202145", "202146"]}}
  campaigns:
    boosters from 70: {start: 2021-11-15, days: 55, ages: [70+], coverage: 0.86, recipients: vaccinated}
    boosters at 50-69: {start: 2021-12-01, days: 60, ages: [50-69], coverage: 0.72, recipients: vaccinated}
    boosters at 20-49: {start: 2021-12-15, days: 55, ages: [20-49], coverage: 0.52, recipients: vaccinated}
    boosters under 20: {start: 2021-12-27, days: 60, ages: [12-19], coverage: 0.29, recipients: vaccinated}
