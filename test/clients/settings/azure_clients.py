import base64

from azure.storage.blob import BlobServiceClient
from azure.storage.filedatalake import DataLakeServiceClient

key = {"account_name": "YOUR_KEY", "account_key": base64.b64encode(b"YOUR_SECRET").decode()}
files = DataLakeServiceClient("http://127.0.0.1:9100", key).get_file_system_client("sales")
blobs = BlobServiceClient("http://127.0.0.1:9100", key).get_container_client("sales")
