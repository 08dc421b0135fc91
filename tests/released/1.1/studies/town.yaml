# No fit. Groups, symptoms, variants, immunity, and every lever that release 1.1 added.
extends: covid19
start: 2020-03-02
end: 2020-05-10
seed: 11
replicates: 2
population:
  town: {people: 2500}
  households: {sizes: {1: 35, 2: 33, 3-4: 26, 5+: 6}}
  schools: {share: {0-4: 0.2, 5-19: 0.9, 20+: 0}, size: {mean: 30, sd: 10}}
  workplaces: {share: {0-19: 0, 20-64: 0.7, 65+: 0}, size: {mean: 8, sd: 12}, kernel: {scale_m: 900, power: 2}, from_outside: 200}
contacts: {file: "published:contacts_switzerland.csv"}
transmission: {r0: 2.8, household_risk: 0.25, kernel: {scale_m: 200}}
disease:
  latent: {distribution: gamma, shape: 4, mean_days: 2.8}
  infectious: {distribution: gamma, shape: 4, mean_days: 4.8}
  symptoms:
    share: {0-19: 0.4, 20+: 0.7}
    delay: {distribution: gamma, shape: 4, mean_days: 2}
    infectiousness_before: 1.2
    infectiousness_without: 0.5
  susceptibility: {0-19: 0.6, 20+: 1}
  dispersion_k: 0.8
seeding: {initial_cases: 15, imports_per_day: 0.3, ages: [20-64]}
outcomes:
  cases: {reported_share: 0.8}
  admissions: {after: symptoms, risk: 0.2, beds: 15}
  intensive_care: {risk: 0.05, stay: {mean_days: 6}}
  deaths: {risk: 0.03}
variants:
  second:
    seeding: {date: 2020-03-30, initial_cases: 8, zones: [Harbour, Station]}
    transmissibility: 1.5
    latent_days: 1.5
    infectious_days: 3
    severity: {admissions: 0.5, deaths: 0.4}
    escape: {infection: 0.6, vaccine: 0.5}
immunity:
  after_infection:
    infection: {initial: 0.95, half_life_days: 30, lasting: 0.2, plateau_days: 5}
    admissions: {initial: 1, half_life_days: 200}
    intensive_care: 0.97
    deaths: 0.99
scenarios:
  disc with local ages: {transmission: {kernel: null, local_ages: true, household_risk: null, radius_m: 300}}
  seeded near a point: {seeding: {near: {x: 0, y: 0, radius_m: 600}}}
  immune at the start:
    vaccination: &vaccine
      protection: [{infection: {initial: 0.6, half_life_days: 60}, admissions: 0.8}, {infection: 0.9}]
      all_or_nothing: true
    immunity:
      all_or_nothing: false
      initial:
        earlier wave: {source: infection, share: {0-39: 0.3, 40+: 0.1}, days_ago: [10, 60], variant: second}
        harbour: {source: vaccine, share: 0.5, zones: [Harbour], doses: 1, days_ago: 20}
        register:
          source: vaccine
          table: {file: data/coverage.csv, zone_column: district, age_column: age, value_column: covered, unit: percent}
  campaigns:
    vaccination:
      <<: *vaccine
      doses_per_day: 20
      doses: 3
      interval_days: [7, 14]
      campaigns:
        catch-up: {start: 2020-03-06, days: 5, coverage: 0.5, ages: [0-19], zones: {densest: 8}, recipients: unvaccinated}
        booster: {start: 2020-04-01, doses: 150, recipients: vaccinated, days_since_dose: 5}
  observed doses:
    vaccination:
      observed_doses:
        file: data/doses_by_years.csv
        value_column: first
        add_columns: [second]
        age_column: youngest
        last_age_column: oldest
        where_not: {maker: other}
        weeks: mmwr
        shift_days: 1
        absent: zero
      observed_doses_factor: 0.8
  the same doses to the oldest first:
    vaccination: {observed_doses: {file: data/doses_by_age.csv, age_column: age}, priority: oldest, same_recipients: true}
  places:
    interventions:
      schools: {type: closure, settings: [school], share: 0.7, start: 2020-03-16, days: 20, zones: {densest: 12}}
      cap: {type: group_cap, settings: [work], size: 5, start: 2020-03-10}
      home: {type: work_from_home, share: 0.4, start_at_infections: 100}
      cordon: {type: cordon, zones: [Old Town, Station], reduction: 0.8, start: 2020-03-20}
  outside:
    interventions:
      moving: {type: mobility, settings: [work, other], series: [{file: data/book.xlsx, sheet: mobility, date_format: "%y|%m|%d"}]}
      commuters: {type: commuters, infectious_share: {2020-03-02: 0.01, 2020-04-01: 0.03}, variant: second}
      visitors: {type: importation, per_day: 1, near: {x: 0, y: 0, radius_m: 600}, variant: second}
  earlier levers among groups:
    interventions:
      less: {type: contacts, reduction: 0.4, settings: [work, home], start: 2020-03-20}
      shield: {type: shielding, reduction: 0.5, ages: [70+]}
      near: {type: mobility_limit, radius_m: 100, global_share: 0.01, start: 2020-03-25}
      apart: {type: isolation, level: 0.3, zones: [Market]}
      control: {type: control, level: 0.6, uptake: 0.8, start_at_infections: 200}
      winter: {type: seasonality, amplitude: 0.3, peak: 2020-01-15}
  test and trace:
    outcomes: {cases: {from_tests: true}}
    interventions:
      tests:
        type: testing
        after_days: 0.5
        symptomatic: 0.8
        other_illness: 0.002
        contacts: 0.7
        screening: 0.01
        sensitivity: 0.85
        specificity: 0.99
        result_days: 0.5
        capacity_per_day: 40
      isolate: {type: case_isolation, after_days: 0.2, for_days: 7, adherence: 0.8, reduction: 0.9, reduction_at_home: 0.3}
      quarantine: {type: household_quarantine, for_days: 5}
      trace: {type: tracing, lookback_days: 5, close_contacts: {work: 3, other: 2}, coverage: {work: 0.8, other: 0.4}, capacity_per_day: 5}
  rings:
    vaccination: *vaccine
    interventions:
      tests: {type: testing, symptomatic: 0.9}
      contacts: {type: ring_vaccination, end: 2020-03-25}
      neighbours: {type: ring_vaccination, within_m: 60, capacity_per_day: 50, start: 2020-03-26}
  triggers:
    interventions:
      local:
        type: contacts
        reduction: 0.6
        when: {measure: cases, above: 200, below: 100, per_residents: 10000, least_events: 2, window_days: 5, lag_days: 1, least_days: 4, by_zone: true}
      beds: {type: closure, settings: [school, work], when: {measure: beds, above: 8}}
      growth: {type: work_from_home, share: 0.5, when: {measure: growth, above: 1.5}}
  policy:
    policy: {file: data/policy.py, function: brake}
    interventions:
      brake: {type: contacts, reduction: 0.6, when: policy}
  behaviour:
    behaviour: {measure: admissions, level: 100, strength: 0.6, memory_days: 5, fatigue_days: 30}
