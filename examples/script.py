"""Five simulated fibres, each held at 40 N in damp air and then pulled to the break."""

from fiberpull.app import open_rig

with open_rig() as rig, rig.script(method={"sample": "Spool 17"}, seed=1) as script:
    script.chamber(humidity="85 %")
    for _ in range(5):
        with script.specimen() as fibre:
            fibre.ramp("40 N", rate="136 MPa/s")
            fibre.hold("60 s")
            fibre.unload(rate="136 MPa/s")
            fibre.pull_to_break(rate="136 MPa/s")
        print(fibre.result.number, fibre.result.status, fibre.result.strength_GPa)

print("Simulated median:", script.result().weibull.median_GPa, "GPa")
