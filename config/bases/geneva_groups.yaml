# Geneva's households, schools and workplaces, with the schools' calendar, and COVID-19's measured course and its variants.
extends: [geneva_fit, swiss_variants, geneva_calendar]

population:
  households: {file: "source:switzerland/cc-e-01.02.02.02.xlsx", sheet: "2020", where: {Canton: Geneva}}
  schools: {}
  workplaces:
    # The settlement map's class of buildings that are no homes.
    jobs: {file: "source:geneva/N26E39.tif", classes: {250: 1}}

transmission:
  kernel: {}
  global_share: 0
  # Measured in Geneva by Bi et al., doi:10.1038/s41467-021-23733-5; abstract.
  household_risk: 0.173
