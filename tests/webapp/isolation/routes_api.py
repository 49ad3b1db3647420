from tests.webapp.isolation.answers import API, RECORDING, members, only, public, signed_in

ANSWERS = {
    f"GET {API}/": public(404),
    f"GET {API}/docs": public(200),
    f"GET {API}/openapi.json": public(200),
    f"GET {API}/recordings": signed_in(200),
    f"POST {API}/recordings": signed_in(400),
    f"GET {API}{RECORDING}": members(200),
    f"DELETE {API}{RECORDING}": only("admin", 204),
    f"POST {API}{RECORDING}/resubmit": members(409),
    f"POST {API}{RECORDING}/cancel": members(409),
    f"POST {API}{RECORDING}/reanalyze": members(202),
    f"GET {API}{RECORDING}/results": members(200),
    f"GET {API}{RECORDING}/results/{{version}}": members(200),
    f"GET {API}{RECORDING}/results/{{version}}/{{format_name}}": members(200),
    f"GET {API}/patients": signed_in(200),
    f"POST {API}/patients": signed_in(201, identifier="P-2"),
    f"GET PATCH {API}/patients/{{patient_id}}": members(200),
    f"DELETE {API}/patients/{{patient_id}}": only("admin", 204),
}
