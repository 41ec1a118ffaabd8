"""Hadoop's shell and Spark on a Filesystem item, in one JVM."""

import getpass
import io
from functools import cache

import pyarrow.parquet as pq
import pytest
from azure.core.exceptions import HttpResponseError
from py4j.protocol import Py4JJavaError

from harness import settings, shell
from harness.data import ORDERS, rows_of
from harness.filesystem import (
    ADMIN,
    ALICE,
    ANALYSTS,
    BOB,
    CAROL,
    DAVE,
    DAVE_ID,
    ERIN,
    WORKSPACE,
    acl,
    entries,
    put,
    read,
)
from harness.spark import frame, reconfigure, rows, running

BASE = {"user::rw-", "group::r--", "other::---"}
DEFAULT = f"user::rwx,user:{BOB}:r-x,group::---,mask::r-x,other::---"
one_store = pytest.mark.parametrize("acl_lake", ["minio"], indirect=True)


@pytest.fixture(scope="module")
def session(acl_lakes, tmp_path_factory):
    trust = acl_lakes["disk"].trust("spark-abfs", tmp_path_factory.mktemp("trust"))
    conf = settings.properties("spark-delta.properties", "", ALICE)
    with running(tmp_path_factory.mktemp("spark-acls"), conf, trust) as spark:
        yield spark


class Shell:
    """Runs one user's commands, in which ./ stands for the test's folder."""

    def __init__(self, session, conf, url):
        self.session, self.url = session, url
        # A cached filesystem would hold another user's credentials.
        self.conf = conf | {"fs.abfss.impl.disable.cache": "true"}

    def run(self, command):
        words = [self.url + word[1:] if word.startswith("./") else word for word in command.split()]
        return shell.run(self.session, self.conf, *words)

    def __call__(self, command):
        result = self.run(command)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def refused(self, command):
        result = self.run(command)
        assert result.returncode == 0 or "403" in result.stderr or "Permission denied" in result.stderr, result.stderr
        return result.returncode != 0

    def acl(self, path):
        return {" ".join(line.split()) for line in self(f"-getfacl {path}").splitlines() if line and line[0] != "#"}

    def ls(self, arguments):
        """Returns each path's mode, owner and group."""
        lines = [line.split() for line in self(f"-ls {arguments}").splitlines() if not line.startswith("Found")]
        return {words[-1].removeprefix(f"{self.url}/"): " ".join([words[0], *words[2:4]]) for words in lines}


@pytest.fixture
def fs(session, acl_lake, home):
    url = acl_lake.abfss(f"{WORKSPACE}/{home}")
    return cache(lambda user: Shell(session, acl_lake.conf("spark-abfs", user), url))


@pytest.fixture
def local(tmp_path):
    (tmp_path / "local.txt").write_text("data")
    return (tmp_path / "local.txt").as_uri()


@pytest.fixture
def tree(acl_lake, home):
    """Alice's a.txt and top/, which others may not use."""
    files = acl_lake.files(ALICE)
    for name in ("top", "top/sub"):
        files.create_directory(f"{home}/{name}", permissions="0750")
    for name in ("a.txt", "top/b.txt", "top/sub/c.txt"):
        put(files, f"{home}/{name}", permissions="0640")


def test_files_and_folders(fs, local):
    alice, bob = fs(ALICE), fs(BOB)
    alice("-mkdir -p ./a/b/c")
    alice(f"-put {local} ./a/b/one.txt")
    # Hadoop sends its own umask, 022.
    folder, file = f"drwxr-xr-x {ALICE} {ADMIN}", f"-rw-r--r-- {ALICE} {ADMIN}"
    assert alice.ls("-R ./") == {"a": folder, "a/b": folder, "a/b/c": folder, "a/b/one.txt": file}
    assert bob("-cat ./a/b/one.txt") == "data"
    for command in ("-ls ./", "-mkdir -p ./a/x/y", f"-put {local} ./a/x.txt", "-mv ./a/b/one.txt ./a/x.txt"):
        assert bob.refused(command)
    assert bob.refused("-rm -r ./a/b")

    alice(f"-setfacl -m user:{CAROL}:rw- ./a/b/one.txt")
    before = alice.acl("./a/b/one.txt")
    alice("-mv ./a/b/one.txt ./a/b/c/two.txt")
    alice("-mv ./a/b ./moved")
    assert alice.acl("./moved/c/two.txt") == before
    alice("-rm -r ./moved")
    assert list(alice.ls("-R ./")) == ["a"]


@pytest.mark.usefixtures("tree")
@pytest.mark.parametrize(("kind", "name", "user"), [("user", BOB, BOB), ("group", ANALYSTS, CAROL)])
def test_a_named_entry_is_modified_twice_and_removed(fs, kind, name, user):
    alice, other = fs(ALICE), fs(user)
    assert other.refused("-cat ./a.txt")
    alice(f"-setfacl -m {kind}:{name}:r-- ./a.txt")
    assert alice.acl("./a.txt") == BASE | {f"{kind}:{name}:r--", "mask::r--"}
    assert alice.ls("./a.txt") == {"a.txt": f"-rw-r-----+ {ALICE} {ADMIN}"}
    assert other("-cat ./a.txt") == "data"
    assert other.refused(f"-setfacl -m {kind}:{name}:rwx ./a.txt")

    alice(f"-setfacl -m {kind}:{name}:-w- ./a.txt")
    assert alice.acl("./a.txt") == BASE | {f"{kind}:{name}:-w-", "mask::rw-"}
    assert other.refused("-cat ./a.txt")
    alice(f"-setfacl -m {kind}:{name}:rw- ./a.txt")
    assert other("-cat ./a.txt") == "data"

    alice(f"-setfacl -x {kind}:{name} ./a.txt")
    assert {entry for entry in alice.acl("./a.txt") if not entry.startswith("mask:")} == BASE
    assert other.refused("-cat ./a.txt")


@pytest.mark.usefixtures("tree")
def test_a_user_with_an_id_goes_by_that_or_by_a_name_with_an_at_sign(fs):
    """Hadoop edits the ACL itself, and fetches it with names only if an entry that it was given has an @."""
    alice = fs(ALICE)
    for name, user in [(DAVE_ID, DAVE), (ERIN, ERIN)]:
        alice(f"-setfacl -m user:{name}:-w- ./a.txt")
        alice(f"-setfacl -m user:{name}:r-- ./a.txt")
        assert fs(user)("-cat ./a.txt") == "data"
        alice(f"-setfacl -x user:{name} ./a.txt")
        assert fs(user).refused("-cat ./a.txt")

    alice(f"-setfacl -m user:{DAVE}:r-- ./a.txt")
    assert f"user:{DAVE_ID}:r--" in alice.acl("./a.txt")
    alice.conf["fs.azure.use.upn"] = "true"
    assert "two entries" in alice.run(f"-setfacl -m user:{DAVE}:rw- ./a.txt").stderr
    alice(f"-setfacl -x user:{DAVE} ./a.txt")
    assert f"user:{DAVE}:r--" in alice.acl("./a.txt")


@pytest.mark.usefixtures("tree")
def test_set_and_strip(fs):
    alice = fs(ALICE)
    alice(f"-setfacl -m user:{BOB}:r-- ./a.txt")
    alice(f"-setfacl --set user::rw-,user:{CAROL}:r--,group::r--,other::--- ./a.txt")
    assert alice.acl("./a.txt") == BASE | {f"user:{CAROL}:r--", "mask::r--"}
    assert fs(BOB).refused("-cat ./a.txt")
    assert fs(CAROL)("-cat ./a.txt") == "data"
    assert "nobody" in alice.run("-setfacl -m user:nobody:r-- ./a.txt").stderr

    alice("-setfacl -b ./a.txt")
    assert alice.acl("./a.txt") == BASE
    assert alice.ls("./a.txt") == {"a.txt": f"-rw-r----- {ALICE} {ADMIN}"}
    assert fs(CAROL).refused("-cat ./a.txt")


@pytest.mark.usefixtures("tree")
def test_default_entries(fs, local):
    alice, bob = fs(ALICE), fs(BOB)
    alice(f"-setfacl -m user:{BOB}:r-x,default:user:{BOB}:--x ./top")
    alice(f"-setfacl -m default:user:{BOB}:r-x ./top")
    own = {"user::rwx", f"user:{BOB}:r-x", "group::r-x", "mask::r-x", "other::---"}
    both = own | {f"default:{entry}" for entry in own}
    assert alice.acl("./top") == both
    alice("-mkdir -p ./top/new/deep")
    alice(f"-put {local} ./top/new/deep/d.txt")
    assert alice.acl("./top/new") == alice.acl("./top/new/deep") == both
    assert alice.acl("./top/new/deep/d.txt") == own
    assert bob("-cat ./top/new/deep/d.txt") == "data"
    assert bob.refused("-cat ./top/b.txt")

    alice(f"-setfacl -x default:user:{BOB} ./top/new")
    assert alice.acl("./top/new") == both - {f"default:user:{BOB}:r-x"}
    alice("-setfacl -k ./top")
    assert alice.acl("./top") == own
    alice(f"-put {local} ./top/late.txt")
    assert alice.ls("./top/late.txt") == {"top/late.txt": f"-rw-r--r-- {ALICE} {ADMIN}"}
    assert bob("-cat ./top/new/deep/d.txt") == "data"


@pytest.mark.usefixtures("tree")
def test_recursive_setfacl(fs):
    alice, bob = fs(ALICE), fs(BOB)
    alice(f"-setfacl -R -m user:{BOB}:r-x,default:user:{BOB}:r-x ./top")
    assert {name: line.split()[0] for name, line in bob.ls("-R ./top").items()} == {
        "top/b.txt": "-rw-r-x---+",
        "top/sub": "drwxr-x---+",
        "top/sub/c.txt": "-rw-r-x---+",
    }
    assert alice("-getfacl -R ./top").count(f"default:user:{BOB}:r-x") == 2
    assert bob("-cat ./top/sub/c.txt") == "data"
    alice(f"-setfacl -R -x user:{BOB},default:user:{BOB} ./top")
    assert f"user:{BOB}" not in alice("-getfacl -R ./top")
    assert bob.refused("-cat ./top/sub/c.txt")
    alice("-setfacl -R -b ./top")
    assert "+" not in "".join(alice.ls("-R ./").values())


@pytest.mark.usefixtures("tree")
def test_chmod(fs):
    alice, bob = fs(ALICE), fs(BOB)
    alice("-chmod 604 ./a.txt")
    assert bob("-cat ./a.txt") == "data"
    assert bob.refused("-chmod 666 ./a.txt")
    alice("-chmod u+x,g=rw,o-r ./a.txt")
    assert alice.ls("./a.txt") == {"a.txt": f"-rwxrw---- {ALICE} {ADMIN}"}
    assert bob.refused("-cat ./a.txt")

    # The group's bits are now the mask.
    alice(f"-setfacl -m user:{BOB}:r-- ./a.txt")
    alice("-chmod g-r ./a.txt")
    assert {f"user:{BOB}:r-- #effective:---", "mask::-w-"} < alice.acl("./a.txt")
    assert bob.refused("-cat ./a.txt")

    alice("-chmod -R o+rX ./top")
    assert [line.split()[0] for line in bob.ls("-R ./top").values()] == ["-rw-r--r--", "drwxr-xr-x", "-rw-r--r--"]
    assert bob("-cat ./top/sub/c.txt") == "data"


@pytest.mark.usefixtures("tree")
def test_the_sticky_bit(fs, local):
    alice, bob, carol = fs(ALICE), fs(BOB), fs(CAROL)
    alice("-chmod 1777 ./top")
    assert alice.ls("-d ./top") == {"top": f"drwxrwxrwt {ALICE} {ADMIN}"}
    assert "# flags: --t" in alice("-getfacl ./top")
    bob(f"-put {local} ./top/bobs.txt")
    assert carol.refused("-rm ./top/bobs.txt")
    assert carol.refused("-mv ./top/bobs.txt ./top/carols.txt")
    bob("-mv ./top/bobs.txt ./top/still-bobs.txt")

    alice(f"-setfacl -m user:{DAVE}:r-x ./top")
    assert alice.ls("-d ./top") == {"top": f"drwxrwxrwt+ {ALICE} {ADMIN}"}
    alice("-chmod 0777 ./top")
    carol("-rm ./top/still-bobs.txt")
    alice("-chmod +t ./top")
    assert carol.refused("-rm ./top/b.txt")


@pytest.mark.usefixtures("tree")
def test_chown_and_chgrp(fs):
    admin, alice, bob, carol = fs(ADMIN), fs(ALICE), fs(BOB), fs(CAROL)
    assert carol.refused("-cat ./a.txt")
    alice(f"-chgrp {ANALYSTS} ./a.txt")
    assert carol("-cat ./a.txt") == "data"
    assert alice.refused(f"-chown {BOB} ./a.txt")
    admin(f"-chown {BOB} ./a.txt")
    assert f"# owner: {BOB}\n# group: {ANALYSTS}\n" in bob("-getfacl ./a.txt")
    assert alice.refused("-chmod 600 ./a.txt")
    bob("-chmod 600 ./a.txt")
    assert carol.refused("-cat ./a.txt")

    admin(f"-chown -R {BOB} ./top")
    assert bob.refused(f"-chgrp {ANALYSTS} ./top")
    admin(f"-chown -R {CAROL}:{ANALYSTS} ./top")
    assert {line.split(maxsplit=1)[1] for line in alice.ls("-R ./top").values()} == {f"{CAROL} {ANALYSTS}"}
    assert bob.refused("-ls ./top")


def test_the_super_user_shows_as_the_local_user(fs, acl_lake, home):
    acl_lake.files(ADMIN).create_file(f"{home}/a.txt", owner="$superuser")
    alice = fs(ALICE)
    assert alice.ls("./")["a.txt"].split()[1] == getpass.getuser()
    alice.conf["fs.azure.identity.transformer.skip.superuser.replacement"] = "true"
    assert alice.ls("./")["a.txt"].split()[1] == "$superuser"


@pytest.fixture
def output(acl_lake, home):
    """A folder whose new content Bob may read. Carol may pass through it."""
    defaults = ",".join(f"default:{entry}" for entry in entries(DEFAULT))
    acl_lake.files(ALICE).get_directory_client(home).set_access_control(
        acl=f"user::rwx,group::---,other::--x,{defaults}"
    )
    return f"{home}/orders"


def assert_inherited(lake, output):
    """Returns the files that are below output."""
    bob, carol = lake.files(BOB), lake.files(CAROL)
    paths = list(bob.get_paths(output))
    assert {path.owner for path in paths} == {ALICE}
    for path in paths:
        defaults = {f"default:{entry}" for entry in entries(DEFAULT) if path.is_directory}
        assert acl(bob, path.name) == entries(DEFAULT) | defaults, path.name
    names = [path.name for path in paths if not path.is_directory]
    for name in names:
        with pytest.raises(HttpResponseError, match="AuthorizationPermissionMismatch"):
            read(carol, name)
    return names


@one_store
@pytest.mark.parametrize("source", ["parquet", "delta"])
def test_spark_writes_under_a_default_acl(session, acl_lake, output, source):
    url = acl_lake.abfss(f"{WORKSPACE}/{output}")
    reconfigure(session, acl_lake.conf("spark-abfs", ALICE))
    frame(session, ORDERS[:2]).write.format(source).partitionBy("region").save(url)
    frame(session, ORDERS[2:]).write.format(source).partitionBy("region").mode("append").save(url)
    assert len([name for name in assert_inherited(acl_lake, output) if name.endswith(".parquet")]) == len(ORDERS)

    reconfigure(session, acl_lake.conf("spark-abfs", BOB))
    assert rows(session.read.format(source).load(url)) == ORDERS
    with pytest.raises(Py4JJavaError, match="AuthorizationPermissionMismatch"):
        frame(session, ORDERS).write.format(source).partitionBy("region").mode("append").save(url)

    reconfigure(session, acl_lake.conf("spark-abfs", CAROL))
    with pytest.raises(Py4JJavaError, match="403"):
        rows(session.read.format(source).load(url))


@pytest.mark.parametrize("committer", ["spark-renaming.properties", "spark-magic.properties"])
def test_s3a_writes_under_a_default_acl(session, acl_lake, output, committer):
    usual = settings.properties("spark-renaming.properties", "", ALICE)
    reconfigure(session, acl_lake.conf("spark-s3a", ALICE) | settings.properties(committer, "", ALICE))
    try:
        frame(session, ORDERS).coalesce(1).write.parquet(f"s3a://{WORKSPACE}/{output}")
    finally:
        reconfigure(session, usual)
    success, part = assert_inherited(acl_lake, output)
    assert success == f"{output}/_SUCCESS"
    assert rows_of(pq.read_table(io.BytesIO(read(acl_lake.files(BOB), part)))) == ORDERS
