package demo

import (
	"fmt"
	"strings"
)

// A Command is for pasting into a shell.
type Command struct {
	Client string `json:"client"`
	Shell  string `json:"shell"`
}

func commands(endpoint string, user User) []Command {
	const query = "SELECT region, sum(amount) AS total FROM %s GROUP BY region ORDER BY region"
	fill := strings.NewReplacer(
		"{endpoint}", endpoint, "{host}", strings.TrimPrefix(endpoint, "http://"),
		"{key}", user.AccessKey, "{secret}", user.Secret, "{lakehouse}", lakehouse,
	).Replace
	return []Command{
		{"AWS CLI", fill(`AWS_ACCESS_KEY_ID={key} AWS_SECRET_ACCESS_KEY={secret} \
  aws --endpoint-url {endpoint} --region us-east-1 s3 ls --recursive s3://{lakehouse}`)},
		{"DuckDB", fill(`duckdb -c "CREATE SECRET (TYPE s3, KEY_ID '{key}', SECRET '{secret}',
  ENDPOINT '{host}', URL_STYLE 'path', USE_SSL false);
  ` + fmt.Sprintf(query, "'s3://{lakehouse}Tables/orders/*.parquet'") + `"`)},
		{"Spark 4.1", fill(`spark-sql --packages org.apache.hadoop:hadoop-aws:3.4.2 \
  -c spark.hadoop.fs.s3a.endpoint={endpoint} -c spark.hadoop.fs.s3a.endpoint.region=us-east-1 \
  -c spark.hadoop.fs.s3a.path.style.access=true -c spark.hadoop.fs.s3a.access.key={key} \
  -c spark.hadoop.fs.s3a.secret.key={secret} \
  -e '` + fmt.Sprintf(query, "parquet.`s3a://{lakehouse}Tables/orders`") + `'`)},
	}
}
