"""From `gateway init` to a tree that boto3 sees, by the REST API alone."""

import json

import boto3
import pytest
import requests
from botocore.exceptions import ClientError

from harness import gateway, policy, processes

FILES = "lake.Lakehouse/Files"


@pytest.fixture
def lake(binary, tmp_path):
    """A new lake folder, with what only an operator can add: a second user and a connection."""
    folder = tmp_path / "lake"
    processes.run([binary, "init", folder])
    principals = json.loads((folder / "principals.json").read_text())
    principals["users"].append({"name": "ann", "accessKeys": [{"id": "ann", "secret": policy.secret_of("ann")}]})
    connection = {"name": "partner", "type": "disk", "path": "partner", "scope": "exports", "users": ["admin"]}
    policy.save(folder, {"principals.json": principals, "connections.json": {"connections": [connection]}})
    (folder / "partner/exports").mkdir(parents=True)
    (folder / "partner/exports/prices.csv").write_text("prices")
    return folder


def s3_client(endpoint, key, secret):
    return boto3.client(
        "s3", endpoint_url=endpoint, aws_access_key_id=key, aws_secret_access_key=secret, region_name="us-east-1"
    )


def tree(s3):
    listed = s3.list_objects_v2(Bucket="sales", Prefix=f"{FILES}/")
    return [entry["Key"].removeprefix(f"{FILES}/") for entry in listed.get("Contents", [])]


def test_what_the_api_makes_is_what_boto3_sees(binary, lake):
    secret = (lake / "secrets/admin").read_text().strip()
    with gateway.start_both(binary, lake, lake.parent) as (data, control), requests.Session() as session:
        session.trust_env = False
        form = {"grant_type": "client_credentials", "client_id": "admin", "client_secret": secret}
        token = session.post(f"{data}/_auth/oauth2/v2.0/token", data=form, timeout=30).json()["access_token"]
        session.headers["Authorization"] = f"Bearer {token}"

        def create(path, body):
            reply = session.post(f"{control}/v1/{path}", json=body, timeout=30)
            assert reply.status_code == 201, reply.text
            return reply.json()["id"] if '"id"' in reply.text else None

        space = create("workspaces", {"displayName": "sales"})
        item = create(f"workspaces/{space}/lakehouses", {"displayName": "lake"})
        at = f"workspaces/{space}/items/{item}"
        create(f"workspaces/{space}/roleAssignments", {"principal": {"id": "ann", "type": "User"}, "role": "Viewer"})
        inside = {"oneLake": {"workspaceId": space, "itemId": item, "path": "Files/raw/emea"}}
        outside = {"disk": {"connectionId": "partner", "subpath": "exports"}}
        create(f"{at}/shortcuts", {"path": "Files", "name": "latest", "target": inside})
        create(f"{at}/shortcuts", {"path": "Files", "name": "partner", "target": outside})

        admin, ann = s3_client(data, "admin", secret), s3_client(data, "ann", policy.secret_of("ann"))
        for name in ("raw/emea/a.csv", "raw/apac/b.csv"):
            admin.put_object(Bucket="sales", Key=f"{FILES}/{name}", Body=name.encode())
        assert tree(admin) == ["latest/a.csv", "partner/prices.csv", "raw/apac/b.csv", "raw/emea/a.csv"]
        assert tree(ann) == ["latest/"]

        permission = [
            {"attributeName": "Path", "attributeValueIncludedIn": ["/Files/raw/emea", "/Files/partner"]},
            {"attributeName": "Action", "attributeValueIncludedIn": ["Read"]},
        ]
        rules, members = [{"effect": "Permit", "permission": permission}], [{"objectId": "ann"}]
        role = {"name": "Emea", "decisionRules": rules, "members": {"microsoftEntraMembers": members}}
        create(f"{at}/dataAccessRoles", role)

        assert [bucket["Name"] for bucket in ann.list_buckets()["Buckets"]] == ["sales"]
        assert tree(ann) == ["latest/a.csv", "partner/prices.csv", "raw/emea/a.csv"]
        assert ann.get_object(Bucket="sales", Key=f"{FILES}/latest/a.csv")["Body"].read() == b"raw/emea/a.csv"
        assert ann.get_object(Bucket="sales", Key=f"{FILES}/partner/prices.csv")["Body"].read() == b"prices"
        with pytest.raises(ClientError, match="AccessDenied"):
            ann.get_object(Bucket="sales", Key=f"{FILES}/raw/apac/b.csv")
    processes.run([binary, "validate", "--lake", lake])
