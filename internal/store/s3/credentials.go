package s3

import (
	"context"
	"errors"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"

	"lakegate/internal/fault"
)

// credentialWait bounds each call of the credential chain, for which the SDK would wait for ever.
const credentialWait = 5 * time.Second

// defaultChain returns the SDK's credential chain, and the region that it finds if none is given.
func defaultChain(ctx context.Context, region string) (aws.CredentialsProvider, string, error) {
	chain, err := config.LoadDefaultConfig(ctx, config.WithRegion(region), config.WithDefaultRegion(defaultRegion),
		config.WithHTTPClient(awshttp.NewBuildableClient().WithTimeout(credentialWait)))
	if err != nil {
		return nil, "", fault.Wrap(fault.StoreRefused, err, "the gateway found no credential for the store")
	}
	return aws.CredentialsProviderFunc(func(ctx context.Context) (aws.Credentials, error) {
		credentials, err := chain.Credentials.Retrieve(ctx)
		if err != nil && !errors.Is(err, context.Canceled) {
			// Only its text goes on, or a credential service's 404 would pass for the store's.
			err = errors.New("no credential: " + err.Error())
		}
		return credentials, err
	}), chain.Region, nil
}
