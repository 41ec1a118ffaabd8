"""Azure's Python SDKs on a Filesystem item: ACLs, the account key and SAS."""

from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, urlencode

import pytest
from azure.core.exceptions import HttpResponseError
from azure.storage.blob import BlobServiceClient, generate_blob_sas, generate_container_sas
from azure.storage.filedatalake import (
    DataLakeServiceClient,
    generate_directory_sas,
    generate_file_sas,
    generate_file_system_sas,
)

from harness.filesystem import (
    ACCOUNT_KEY,
    ADMIN,
    ALICE,
    ANALYSTS,
    BOB,
    CAROL,
    DAVE,
    DAVE_ID,
    DROP,
    REPORTS,
    WORKSPACE,
    access,
    acl,
    entries,
    put,
    read,
)

FOLDERS = ["top", "top/one", "top/two"]
FILES = ["top/a.txt", "top/one/b.txt", "top/one/c.txt", "top/two/d.txt"]
SHARED_KEY = {"account_name": WORKSPACE, "account_key": ACCOUNT_KEY}
ALL = "racwdlmeop"


def refused(code="AuthorizationPermissionMismatch"):
    return pytest.raises(HttpResponseError, check=lambda error: (error.status_code, error.error_code) == (403, code))


def out_of_scope():
    """The path is a part of what is signed."""
    return refused("AuthenticationFailed")


def soon():
    return datetime.now(UTC) + timedelta(minutes=10)


def names(files, folder):
    return [path.name.removeprefix(f"{folder}/") for path in files.get_paths(folder)]


def totals(result):
    return result.counters.directories_successful, result.counters.files_successful, result.counters.failure_count


def download(blobs, path):
    return blobs.download_blob(path).readall()


@pytest.fixture
def admin(acl_lake):
    return acl_lake.files(ADMIN)


@pytest.fixture
def alice(acl_lake):
    return acl_lake.files(ALICE)


@pytest.fixture
def bob(acl_lake):
    return acl_lake.files(BOB)


@pytest.fixture
def top(alice, home):
    """A tree of Alice's, which others may not use."""
    for name in FILES:
        put(alice, f"{home}/{name}")
    return f"{home}/top"


@pytest.fixture
def files_with(acl_lake):
    return lambda credential: DataLakeServiceClient(**acl_lake.holding(credential)).get_file_system_client(WORKSPACE)


@pytest.fixture
def blobs_with(acl_lake):
    return lambda credential: BlobServiceClient(**acl_lake.holding(credential)).get_container_client(WORKSPACE)


@pytest.fixture
def delegate(acl_lake):
    def key_of(user, service=DataLakeServiceClient):
        return service(**acl_lake.signed_in(user)).get_user_delegation_key(datetime.now(UTC), soon())

    return key_of


@pytest.fixture(params=["service", "delegation"])
def key(request, delegate):
    return ACCOUNT_KEY if request.param == "service" else delegate(ALICE)


@pytest.fixture(params=["service", "delegation"])
def blob_key(request, delegate):
    if request.param == "service":
        return {"account_key": ACCOUNT_KEY}
    return {"user_delegation_key": delegate(ALICE, BlobServiceClient)}


def directory_sas(path, key, permission):
    return generate_directory_sas(WORKSPACE, WORKSPACE, path, key, permission, soon())


def test_set_and_get_access_control(acl_lake, admin, alice, bob, home):
    path, carol = f"{home}/a.txt", acl_lake.files(CAROL)
    put(alice, path)
    assert access(alice, path, "owner", "group", "permissions") == (ALICE, ADMIN, "rw-rw----")
    file, given = alice.get_file_client(path), f"user::rw-,user:{BOB}:r--,group::r--,other::---"
    with refused():
        read(bob, path)
    file.set_access_control(acl=given)
    assert acl(bob, path) == entries(f"{given},mask::r--")
    assert file.get_file_properties().permissions == "rw-r-----+"
    assert read(bob, path) == b"data"
    with refused():
        bob.get_file_client(path).append_data(b"more", 4)
    with refused():
        bob.get_file_client(path).set_access_control(permissions="0666")

    with refused():
        read(carol, path)
    file.set_access_control(group=ANALYSTS)
    assert read(carol, path) == b"data"
    file.set_access_control(permissions="rw-------")
    for masked in (bob, carol):
        with refused():
            read(masked, path)

    with refused():
        file.set_access_control(owner=BOB)
    admin.get_file_client(path).set_access_control(owner=BOB)
    assert read(bob, path) == b"data"
    with pytest.raises(HttpResponseError, match="nobody"):
        admin.get_file_client(path).set_access_control(acl=given.replace(BOB, "nobody"))


def test_upn_and_the_owners_in_a_listing(admin, alice, home):
    put(alice, f"{home}/alices.txt")
    admin.create_directory(f"{home}/daves", owner=DAVE, group=ANALYSTS, permissions="1750")
    path = f"{home}/alices.txt"
    alice.get_file_client(path).set_access_control(acl=f"user::rw-,user:{DAVE_ID}:r--,group::---,other::---")
    for upn, dave in [(None, DAVE_ID), (False, DAVE_ID), (True, DAVE)]:
        assert f"user:{dave}:r--" in acl(alice, path, upn=upn)
        assert access(alice, f"{home}/daves", "owner", upn=upn) == (dave,)
        assert alice.get_directory_client(f"{home}/daves").get_directory_properties(upn=upn).owner == dave
        listed = [(found.owner, found.group, found.permissions) for found in alice.get_paths(home, upn=upn)]
        assert listed == [(ALICE, ADMIN, "rw-r-----+"), (dave, ANALYSTS, "rwxr-x--T")]


def test_create_with_permissions_umask_and_acl(alice, bob, home):
    alice.create_directory(f"{home}/masked", permissions="0777", umask="0026")
    alice.create_file(f"{home}/masked/a.txt", permissions="rw-rw-rw-", umask="0022")
    put(alice, f"{home}/masked/b.txt", umask="0077")
    assert [path.permissions for path in alice.get_paths(home)] == ["rwxr-x--x", "rw-r--r--", "rw-------"]
    assert read(bob, f"{home}/masked/a.txt") == b""
    with refused():
        read(bob, f"{home}/masked/b.txt")

    given = f"user::rwx,user:{BOB}:r-x,group::---,mask::r-x,other::---"
    both = ",".join([given, *(f"default:{entry}" for entry in entries(given))])
    alice.create_directory(f"{home}/shared", acl=both)
    put(alice, f"{home}/shared/deep/c.txt", umask="0077")
    assert acl(alice, f"{home}/shared") == acl(alice, f"{home}/shared/deep") == entries(both)
    assert acl(alice, f"{home}/shared/deep/c.txt") == entries(given)
    assert read(bob, f"{home}/shared/deep/c.txt") == b"data"

    alice.create_file(f"{home}/shared/own.txt", acl="user::rw-,group::---,other::---")
    with refused():
        read(bob, f"{home}/shared/own.txt")
    with refused():
        alice.create_file(f"{home}/gift.txt", owner=BOB)
    assert not alice.get_file_client(f"{home}/gift.txt").exists()


def test_blob_obeys_and_inherits_acls(acl_lake, alice, home):
    blobs = {
        user: BlobServiceClient(**acl_lake.signed_in(user)).get_container_client(WORKSPACE)
        for user in (ALICE, BOB, CAROL)
    }
    alice.get_directory_client(home).update_access_control_recursive(f"default:user:{BOB}:r-x")
    path = f"{home}/deep/a.txt"
    blobs[ALICE].upload_blob(path, b"data")
    assert access(alice, path, "owner", "permissions") == (ALICE, "rwxr-x---+")
    assert download(blobs[BOB], path) == b"data"
    assert list(blobs[BOB].list_blob_names(name_starts_with=f"{home}/deep/")) == [path]
    with refused():
        blobs[BOB].delete_blob(path)
    with refused():
        download(blobs[CAROL], path)


def test_recursive_changes_in_batches(alice, bob, home, top):
    folder, batches, everything = alice.get_directory_client(top), [], (len(FOLDERS), len(FILES), 0)
    given = f"user::rwx,user:{BOB}:r-x,group::---,mask::r-x,other::---"
    result = folder.set_access_control_recursive(given, batch_size=2, progress_hook=batches.append)
    assert (totals(result), result.continuation) == (everything, None)
    counters = [batch.batch_counters for batch in batches]
    assert [count.directories_successful + count.files_successful for count in counters] == [2, 2, 2, 1]
    assert all(acl(bob, f"{home}/{name}") == entries(given) for name in FOLDERS + FILES)
    assert read(bob, f"{top}/two/d.txt") == b"data"

    more = f"group:{ANALYSTS}:r-x,default:group:{ANALYSTS}:r-x"
    first = folder.update_access_control_recursive(more, batch_size=2, max_batches=2)
    assert totals(first) == (2, 2, 0)
    assert acl(alice, f"{top}/two/d.txt") == entries(given)
    assert totals(folder.update_access_control_recursive(more, continuation_token=first.continuation)) == (1, 2, 0)
    assert acl(alice, f"{top}/two/d.txt") == entries(f"{given},group:{ANALYSTS}:r-x")
    assert entries(more) < acl(alice, f"{top}/two")

    gone = f"user:{BOB},default:group:{ANALYSTS}"
    assert totals(folder.remove_access_control_recursive(gone, batch_size=3)) == everything
    assert not {f"user:{BOB}:r-x", f"default:group:{ANALYSTS}:r-x"} & acl(alice, f"{top}/two")
    with refused():
        read(bob, f"{top}/two/d.txt")


@pytest.mark.parametrize("go_on", [False, True], ids=["stop", "continue"])
def test_recursive_changes_report_failures(admin, alice, bob, top, go_on):
    foreign = [f"{top}/one/b.txt", f"{top}/one/c.txt"]
    for path in foreign:
        admin.get_file_client(path).set_access_control(owner=CAROL)
    batches, entry = [], f"user:{BOB}:r-x"
    result = alice.get_directory_client(top).update_access_control_recursive(
        entry, batch_size=2, continue_on_failure=go_on, progress_hook=batches.append
    )
    assert totals(result) == ((3, 2, 2) if go_on else (2, 1, 1))
    failures = [failure for batch in batches for failure in batch.batch_failures]
    assert [failure.name for failure in failures] == (foreign if go_on else foreign[:1])
    assert all(failure.error_message and not failure.is_directory for failure in failures)
    assert (entry in acl(admin, f"{top}/two/d.txt")) == go_on
    with refused():
        read(bob, foreign[0])
    with refused():
        bob.get_directory_client(top).update_access_control_recursive(entry, continue_on_failure=go_on)


def test_the_account_key(files_with, blobs_with, alice, top):
    files, blobs = files_with(SHARED_KEY), blobs_with(SHARED_KEY)
    assert read(files, f"{top}/a.txt") == download(blobs, f"{top}/a.txt") == b"data"
    put(files, f"{top}/two/dfs.txt")
    blobs.upload_blob(f"{top}/two/blob.txt", b"data")
    assert [path.owner for path in files.get_paths(f"{top}/two")] == ["$superuser", ALICE, "$superuser"]
    with refused():
        read(alice, f"{top}/two/dfs.txt")
    files.get_file_client(f"{top}/two/dfs.txt").rename_file(f"{WORKSPACE}/{top}/e.txt").set_access_control(owner=ALICE)
    assert read(alice, f"{top}/e.txt") == b"data"
    files.delete_directory(f"{top}/one")
    blobs.delete_blob(f"{top}/two/blob.txt")
    assert names(files, top) == ["a.txt", "e.txt", "two", "two/d.txt"]

    with refused():
        put(files, f"{DROP}/by-key.txt")
    with refused("AuthenticationFailed"):
        read(files_with(SHARED_KEY | {"account_key": ACCOUNT_KEY.swapcase()}), f"{top}/a.txt")


@pytest.mark.parametrize("scope", ["file system", "directory"])
def test_a_sas_for_a_tree(files_with, alice, key, top, scope):
    def holder(permission):
        if scope == "directory":
            return files_with(directory_sas(top, key, permission))
        return files_with(generate_file_system_sas(WORKSPACE, WORKSPACE, key, permission, soon()))

    files, new = holder(ALL), f"{top}/new/é +.txt"
    put(files, new, b"new")
    assert access(files, new, "owner") == ("$superuser" if key == ACCOUNT_KEY else ALICE,)
    moved = files.get_file_client(new).rename_file(f"{WORKSPACE}/{top}/new/moved.txt")
    assert moved.download_file().readall() == b"new"
    moved.set_access_control(permissions="0600", group=ANALYSTS)
    assert access(files, moved.path_name, "permissions", "group") == ("rw-------", ANALYSTS)
    result = files.get_directory_client(f"{top}/one").update_access_control_recursive(f"user:{BOB}:r-x", batch_size=2)
    assert totals(result) == (1, 2, 0)
    files.get_directory_client(f"{top}/one").rename_directory(f"{WORKSPACE}/{top}/new/one")
    files.delete_directory(f"{top}/new")
    assert names(files, top) == ["a.txt", "two", "two/d.txt"]

    path = f"{top}/a.txt"
    # Each call, with the letters that would each allow it.
    calls = {
        "r": lambda files: read(files, path),
        "l": lambda files: names(files, top),
        "w": lambda files: put(files, path, b"other"),
        "cw": lambda files: files.create_directory(f"{top}/other"),
        "d": lambda files: files.delete_file(path),
        "md": lambda files: files.get_file_client(path).rename_file(f"{WORKSPACE}/{top}/other.txt"),
        "p": lambda files: files.get_file_client(path).set_access_control(permissions="0666"),
        "o": lambda files: files.get_file_client(path).set_access_control(group=ANALYSTS),
    }
    for letters, call in calls.items():
        with refused():
            call(holder("".join(letter for letter in ALL if letter not in letters)))
    assert names(holder("l"), top) == ["a.txt", "two", "two/d.txt"]
    assert read(holder("r"), path) == b"data"
    assert access(holder("e"), path, "permissions", "group") == ("rw-rw----", ADMIN)


def test_a_directory_sas_stays_in_its_directory(files_with, alice, key, top):
    put(alice, f"{top}/one-more/e.txt")
    files, before = files_with(directory_sas(f"{top}/one", key, ALL)), names(alice, top)
    for path in (f"{top}/a.txt", f"{top}/two/d.txt", f"{top}/one-more/e.txt"):
        with out_of_scope():
            read(files, path)
        with out_of_scope():
            put(files, path)
        with out_of_scope():
            files.get_file_client(path).rename_file(f"{WORKSPACE}/{top}/one/taken.txt")
    with out_of_scope():
        files.get_file_client(f"{top}/one/b.txt").rename_file(f"{WORKSPACE}/{top}/two/b.txt")
    with out_of_scope():
        names(files, top)
    assert names(alice, top) == before


def test_a_file_sas(files_with, alice, key, top):
    def sas(name, permission, expiry=None, **more):
        return generate_file_sas(WORKSPACE, WORKSPACE, top, name, key, permission, expiry or soon(), **more)

    name = "é +.txt"
    path, files = f"{top}/{name}", files_with(sas(name, "racwdmeop", content_type="text/csv"))
    put(files, path, b"new")
    file = files.get_file_client(path)
    assert read(files, path) == b"new"
    assert file.download_file().properties.content_settings.content_type == "text/csv"
    file.set_access_control(permissions="0604")
    assert access(files, path, "permissions") == ("rw----r--",)
    with out_of_scope():
        read(files, f"{top}/a.txt")
    with out_of_scope():
        names(files, top)
    with out_of_scope():
        file.rename_file(f"{WORKSPACE}/{top}/moved.txt")
    file.rename_file(f"{WORKSPACE}/{top}/moved.txt?{sas('moved.txt', 'w')}")
    assert read(alice, f"{top}/moved.txt") == b"new"

    with refused():
        files_with(sas("moved.txt", "r")).delete_file(f"{top}/moved.txt")
    widened = urlencode(dict(parse_qsl(sas("moved.txt", "r"))) | {"sp": "rd"})
    for bad in (widened, sas("moved.txt", "d", datetime.now(UTC) - timedelta(seconds=5))):
        with refused("AuthenticationFailed"):
            files_with(bad).delete_file(f"{top}/moved.txt")
    files_with(sas("moved.txt", "d")).delete_file(f"{top}/moved.txt")
    assert not alice.get_file_client(f"{top}/moved.txt").exists()


def test_a_container_sas(blobs_with, blob_key, top):
    def holder(permission):
        return blobs_with(
            generate_container_sas(WORKSPACE, WORKSPACE, permission=permission, expiry=soon(), **blob_key)
        )

    blobs, reader, path = holder("rcwdl"), holder("rl"), f"{top}/two/new.txt"
    blobs.upload_blob(path, b"new")
    assert download(reader, path) == b"new"
    assert list(reader.list_blob_names(name_starts_with=f"{top}/two/")) == [f"{top}/two/d.txt", path]
    with refused():
        reader.upload_blob(f"{top}/other.txt", b"other")
    with refused():
        reader.delete_blob(path)
    with refused():
        holder("c").upload_blob(path, b"other", overwrite=True)
    with refused():
        list(holder("r").list_blobs(f"{top}/"))
    with refused():
        blobs.upload_blob(f"{REPORTS}/by-sas.txt", b"other")
    blobs.delete_blob(path)
    assert not blobs.get_blob_client(path).exists()


def test_a_blob_sas(blobs_with, blob_key, top):
    def holder(permission):
        return blobs_with(
            generate_blob_sas(WORKSPACE, WORKSPACE, path, permission=permission, expiry=soon(), **blob_key)
        )

    path = f"{top}/é +.txt"
    blobs = holder("rcwd")
    blob = blobs.get_blob_client(path)
    blob.stage_block("first", b"new")
    blob.commit_block_list(["first"])
    assert download(holder("r"), path) == b"new"
    with refused():
        download(holder("w"), path)
    with refused():
        holder("r").upload_blob(path, b"other", overwrite=True)
    with out_of_scope():
        download(blobs, f"{top}/a.txt")
    with out_of_scope():
        list(blobs.list_blobs(f"{top}/"))
    blob.delete_blob()
    assert not blob.exists()


def test_a_delegation_sas_has_no_more_than_its_signer_has_now(files_with, delegate, alice, top):
    files, path = files_with(directory_sas(top, delegate(BOB), ALL)), f"{top}/a.txt"
    with refused():
        read(files, path)
    alice.get_directory_client(top).update_access_control_recursive(f"user:{BOB}:r-x")
    assert read(files, path) == b"data"
    with refused():
        files.delete_file(path)
    with refused():
        files.get_file_client(path).set_access_control(permissions="0666")
    alice.get_directory_client(top).remove_access_control_recursive(f"user:{BOB}")
    with refused():
        read(files, path)


def test_sas_on_a_lakehouse(files_with, blobs_with, delegate, admin):
    report, key = f"{REPORTS}/report.txt", delegate(ALICE)
    put(admin, report)
    files = files_with(directory_sas(DROP, key, ALL))
    put(files, f"{DROP}/a.txt")
    files.get_file_client(f"{DROP}/a.txt").rename_file(f"{WORKSPACE}/{DROP}/b.txt")
    assert names(files, DROP) == ["b.txt"]
    assert read(files, f"{DROP}/b.txt") == b"data"
    files.delete_file(f"{DROP}/b.txt")
    with out_of_scope():
        read(files, report)
    for other in (key, ACCOUNT_KEY):
        with refused():
            read(files_with(directory_sas(REPORTS, other, ALL)), report)

    bobs = delegate(BOB, BlobServiceClient)
    sas = generate_blob_sas("onelake", WORKSPACE, report, user_delegation_key=bobs, permission="rwd", expiry=soon())
    assert download(blobs_with(sas), report) == b"data"
    with refused():
        blobs_with(sas).delete_blob(report)
