# No fit. The keys that only published files can fill.
extends: covid19
start: 2020-03-02
end: 2020-04-12
replicates: 2
population:
  town: {people: 1500}
  ages: {country: Czechia, year: 2000}
  households: {country: Switzerland}
transmission: {r0: 3}
