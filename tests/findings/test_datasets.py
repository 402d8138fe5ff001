from ecgcore.datasets.chapman import list_chapman


def test_chapman_is_listed_with_the_meanings_of_its_codes(tmp_path):
    folder = tmp_path / "chapman/WFDBRecords/01"
    folder.mkdir(parents=True)
    (folder / "JS1.hea").write_text("JS1 12 500 5000\n#Dx: 164889003,17338001,39732003\n")
    (folder / "JS2.hea").write_text("JS2 12 500 5000\n")
    listed = {case.patient: case.diagnoses for case in list_chapman(tmp_path)}
    assert listed == {"chapman/JS1": {"af", "pvc"}, "chapman/JS2": set()}
