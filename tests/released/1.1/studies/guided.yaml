# A guided fit with groups, variants and behaviour. Its whole result folder is kept, and its events are replayed on it.
extends: covid19
start: 2020-03-02
end: 2020-05-10
replicates: 3
replicates_per_job: 2
population:
  town: {people: 2500}
  households: {sizes: {1: 35, 2: 33, 3-4: 26, 5+: 6}}
  schools: {}
contacts: {file: "published:contacts_switzerland.csv"}
disease: {symptoms: {share: 0.7}}
outcomes: {admissions: {risk: 0.1}}
seeding: {initial_cases: 10, imports_per_day: 0.3}
variants:
  second: {seeding: {date: 2020-03-23, initial_cases: 5, imports_per_day: 0.3}, transmissibility: 1.4, escape: {infection: 0.3}}
immunity: {after_infection: {infection: {initial: 1, half_life_days: 200}}}
behaviour: {measure: admissions, level: 200}
observations:
  cases: {measure: cases, file: data/weeks.csv, value_column: cases, period: week, end: 2020-04-26}
  later: {measure: cases, file: data/weeks.csv, value_column: cases, period: week, start: 2020-04-27, held_out: true, development: true}
  admissions: {measure: admissions, file: data/weeks.csv, value_column: admissions, period: week}
  tests: {measure: tests, file: data/weeks.csv, value_column: tests, period: week}
  sequenced: {measure: sequences, file: data/weeks.csv, value_column: sequenced, period: week}
  second: {measure: sequences, variant: second, file: data/weeks.csv, value_column: second, period: week}
surveys:
  first: {file: data/survey.csv, development: true}
fit: {drift: true, behaviour_sd: 0.2, guided: true, pooled: false, correction_rounds: 1, correction_replicates: 4, draws: 3}
targets: {total_share: 0.2, peak_share: 0.3}
forecast: {first_cutoff: 2020-04-12, replicates: 2, incomplete_days: 0}
scenarios:
  fewer: {interventions: {less: {type: contacts, reduction: 0.4, start: 2020-03-23, days: 21}}}
  steered:
    interventions:
      tests: {type: testing, symptomatic: 0.7, start: 2020-03-16}
      isolate: {type: case_isolation}
      schools: {type: closure, settings: [school], when: {measure: cases, above: 25}}
  no reaction: {behaviour: null}
figures: {frame_days: 28}
