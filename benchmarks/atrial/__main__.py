from benchmarks.atrial import adaptive, extraction, termination, tracking

for part in (tracking, adaptive, extraction, termination):
    part.main()
