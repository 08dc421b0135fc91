# The days on which Geneva's schools were closed, from 2020 to June 2022. docs/scenarios.md explains the calendar.
# Weekends in term and single public holidays are left out, since the contact rates are averages over whole weeks.
# Measures of unknown strength, such as the duty to work from home or the half classes of May 2020, stay in the fitted beta.
interventions:
  school holidays:
    type: contacts
    settings: [school]
    reduction: 1
    periods:
      February 2020:
        start: 2020-02-08
        end: 2020-02-16
        source: &holidays "OpenHolidays API (openpotato/openholidaysapi.data, holidays.school.ge.csv); second-hand"
      Easter 2020: {start: 2020-04-09, end: 2020-04-19, source: *holidays}
      summer 2020: {start: 2020-06-27, end: 2020-08-23, source: *holidays}
      autumn 2020: {start: 2020-10-17, end: 2020-10-25, source: *holidays}
      Christmas 2020: {start: 2020-12-24, end: 2021-01-10, source: *holidays}
      February 2021: {start: 2021-02-13, end: 2021-02-21, source: *holidays}
      Easter 2021: {start: 2021-04-01, end: 2021-04-11, source: *holidays}
      summer 2021: {start: 2021-07-03, end: 2021-08-29, source: *holidays}
      autumn 2021: {start: 2021-10-23, end: 2021-10-31, source: *holidays}
      Christmas 2021: {start: 2021-12-24, end: 2022-01-09, source: *holidays}
      February 2022: {start: 2022-02-12, end: 2022-02-20, source: *holidays}
      Easter 2022: {start: 2022-04-14, end: 2022-04-24, source: *holidays}
  school closure:
    type: contacts
    settings: [school]
    reduction: 1
    periods:
      spring 2020:
        start: 2020-03-16
        end: 2020-05-10
        source: >-
          The start is from the canton's notice to parents (ge.ch/en/covid-19-information-parents-students-and-apprentices).
          The reopening on 11 May is second-hand, from a news report of that day (portfolio.hu).
  upper secondary closure:
    type: contacts
    settings: [school]
    ages: [15-19]
    reduction: 1
    periods:
      spring 2020:
        start: 2020-05-11
        end: 2020-06-05
        source: "Unverified: the federal ban on classes after compulsory school lasted until early June."
