package location

import "testing"

func TestOnlyAmazonsOwnServiceCountsAsAmazon(t *testing.T) {
	for endpoint, want := range map[string]string{
		"":                                   AmazonHost,
		"https://s3.eu-west-1.amazonaws.com": AmazonHost,
		"https://s3-fips.us-east-1.amazonaws.com":         AmazonHost,
		"https://Storage.googleapis.com:443":              GoogleHost,
		"http://ec2-1-2-3-4.compute-1.amazonaws.com:9000": "ec2-1-2-3-4.compute-1.amazonaws.com:9000",
		"https://s3-1.eu-west-1.elb.amazonaws.com":        "s3-1.eu-west-1.elb.amazonaws.com",
	} {
		if got := (&Store{Kind: S3, Endpoint: endpoint}).Host(); got != want {
			t.Errorf("%s is at %s, want %s", endpoint, got, want)
		}
	}
}
