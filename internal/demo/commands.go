package demo

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// A Command is for pasting into a shell.
type Command struct {
	Client string `json:"client"`
	Shell  string `json:"shell"`
}

func commands(endpoint, caFile string, user User) []Command {
	const query = "SELECT region, sum(amount) AS total FROM %s GROUP BY region ORDER BY region"
	_, host, _ := strings.Cut(endpoint, "://")
	fill := strings.NewReplacer(append(trust(caFile),
		"{endpoint}", endpoint, "{host}", host, "{ssl}", strconv.FormatBool(caFile != ""),
		"{key}", user.AccessKey, "{secret}", user.Secret, "{lakehouse}", lakehouse,
	)...).Replace
	return []Command{
		{"AWS CLI", fill(`AWS_ACCESS_KEY_ID={key} AWS_SECRET_ACCESS_KEY={secret} \
  aws {awsTrust}--endpoint-url {endpoint} --region us-east-1 s3 ls --recursive s3://{lakehouse}`)},
		{"DuckDB", fill(`duckdb -c "{duckTrust}CREATE SECRET (TYPE s3, KEY_ID '{key}', SECRET '{secret}',
  ENDPOINT '{host}', URL_STYLE 'path', USE_SSL {ssl});
  ` + fmt.Sprintf(query, "'s3://{lakehouse}Tables/orders/*.parquet'") + `"`)},
		{"Spark 4.1", fill(`{javaStore}spark-sql {sparkTrust}--packages org.apache.hadoop:hadoop-aws:3.4.2 \
  -c spark.hadoop.fs.s3a.endpoint={endpoint} -c spark.hadoop.fs.s3a.endpoint.region=us-east-1 \
  -c spark.hadoop.fs.s3a.path.style.access=true -c spark.hadoop.fs.s3a.access.key={key} \
  -c spark.hadoop.fs.s3a.secret.key={secret} \
  -e '` + fmt.Sprintf(query, "parquet.`s3a://{lakehouse}Tables/orders`") + `'`)},
	}
}

// trust returns placeholders, each followed by what makes its client trust a CA.
func trust(caFile string) []string {
	var aws, duck, java, spark string
	if caFile != "" {
		inSQL := strings.NewReplacer(`'`, `''`, `\`, `\\`, `"`, `\"`, `$`, `\$`, "`", "\\`").Replace
		store := filepath.Join(filepath.Dir(caFile), "java-truststore")
		aws = "--ca-bundle " + quoted(caFile) + " "
		duck = "SET ca_cert_file = '" + inSQL(caFile) + "';\n  "
		// The store starts from Java's own roots, which --packages needs for its download.
		java = `cat "$(java -XshowSettings:properties -version 2>&1 | sed -n 's/^ *java.home = //p')/lib/security/cacerts" \` + "\n  > " + quoted(store) + " &&\n" +
			"keytool -importcert -noprompt -storepass changeit -keystore " + quoted(store) + " \\\n  -file " + quoted(caFile) + " &&\n"
		spark = "--driver-java-options " + quoted(`-Djavax.net.ssl.trustStorePassword=changeit "-Djavax.net.ssl.trustStore=`+store+`"`) + " \\\n  "
	}
	return []string{"{awsTrust}", aws, "{duckTrust}", duck, "{javaStore}", java, "{sparkTrust}", spark}
}

func quoted(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
