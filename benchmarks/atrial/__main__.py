from benchmarks.atrial import adaptive, extraction, mixtures, termination, tracking

for part in (mixtures, extraction, tracking, adaptive, termination):
    part.main()
