storage_options = {
    "AWS_ENDPOINT_URL": "http://127.0.0.1:9100",
    "AWS_ALLOW_HTTP": "true",
    "AWS_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "YOUR_KEY",
    "AWS_SECRET_ACCESS_KEY": "YOUR_SECRET",
}
