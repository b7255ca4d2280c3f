format: jb-book
root: book/index
parts:
  - caption: "Part I: Foundations"
    numbered: 2
    chapters:
      - file: book/censored-life-tests
  - caption: "Part II: Three papers"
    numbered: 2
    chapters:
      - file: book/chen-bathtub
      - file: book/binomial-removals
      - file: book/joint-censoring
  - caption: "Part III: Practice"
    numbered: 2
    chapters:
      - file: book/intervals
      - file: book/planning
  - caption: "Part IV: Field data"
    numbered: 2
    chapters:
      - file: book/choosing-a-distribution
      - file: book/inspections
      - file: book/accelerated-tests
      - file: book/modes-and-fleets
      - file: book/your-own-data
  - caption: "Appendices: the papers' tables"
    numbered: 1
    chapters:
      - file: book/appendices/chen
      - file: book/appendices/binomial
      - file: book/appendices/joint
  - caption: Reference
    chapters:
      - file: book/reference/running
      - file: book/reference/api
      - file: book/reference/notation
      - file: book/reference/datasets
      - file: book/reference/files
      - file: book/reference/studies
      - file: book/reference/differences
      - file: book/reference/changes
      - file: book/reference/speed
      - file: book/reference/adding-a-family
      - file: book/reference/architecture
      - file: book/reference/publishing
      - file: book/reference/bibliography
