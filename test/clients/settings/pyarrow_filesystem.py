from pyarrow.fs import S3FileSystem

filesystem = S3FileSystem(
    endpoint_override="http://127.0.0.1:9100",
    region="us-east-1",
    access_key="YOUR_KEY",
    secret_key="YOUR_SECRET",
)
