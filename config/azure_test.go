package config_test

import (
	"strings"
	"testing"

	"lakegate/config"
	. "lakegate/test/harness"
)

func azureStore(fields string) Files {
	return store(`"type": "azure", "endpoint": "https://own.dfs.core.windows.net", ` + fields)
}

func inAccount(kind, fields string) Files {
	return shortcuts("s", `{"`+kind+`": {`+fields+`}}`).With(Files{"connections.json": `{"connections": [
		{"name": "partner", "type": "azure", "endpoint": "https://partner.blob.core.windows.net", "sas": "sv=1&sig=x", "scope": "data/exports"},
		{"name": "own", "type": "azure", "endpoint": "https://OWN.privatelink.blob.core.windows.net:443/", "sas": "?sig=x"},
		{"name": "amazon", "type": "s3"}]}`})
}

func TestAzureFaults(t *testing.T) {
	const lake, partner = `"container": "lake", `, `"connectionId": "partner", `
	for want, files := range map[string]Files{
		`gateway.json:1:21: type azure needs an "endpoint"`: store(`"type": "azure", "container": "lake"`),

		`an azure store needs a "container"`:      azureStore(`"sas": "sig=x"`),
		`takes a "container", not a "bucket"`:     azureStore(`"bucket": "lake"`),
		`"Lake" cannot be a container`:            azureStore(`"container": "Lake"`),
		`type azure takes no "path"`:              azureStore(lake + `"region": "west"`),
		`give both "account" and "key"`:           azureStore(lake + `"account": "own"`),
		`give one credential`:                     azureStore(lake + `"sas": "sig=x", "clientId": "c"`),
		`give all of "tenantId"`:                  azureStore(lake + `"clientId": "c"`),
		`key is in base64`:                        azureStore(lake + `"account": "own", "key": "hunter2!"`),
		`a SAS is the query of a URL`:             azureStore(lake + `"sas": "https://own/?sv=1&sig=hunter2"`),
		`an authority host needs https`:           azureStore(lake + `"tenantId": "t", "clientId": "c", "clientSecret": "hunter2", "authorityHost": "http://login"`),
		`needs an https endpoint`:                 store(lake + `"type": "azure", "endpoint": "http://own"`),
		`with no user, password or query`:         store(lake + `"type": "azure", "endpoint": "https://own?sig=hunter2"`),
		`an endpoint names the account alone`:     store(lake + `"type": "azure", "endpoint": "https://own.dfs.core.windows.net/lake"`),
		`only an azure store takes a "container"`: store(lake + `"type": "disk", "path": "data"`),
		`only type azure takes "account"`:         store(`"type": "s3", "bucket": "b", "sas": "sig=hunter2"`),

		`needs a connection of type azure`:            inAccount("adlsGen2", `"connectionId": "amazon", "subpath": "/data"`),
		`field "subpath" is missing`:                  inAccount("adlsGen2", `"connectionId": "partner"`),
		`"" cannot be a container`:                    inAccount("adlsGen2", `"connectionId": "own", "subpath": "/"`),
		`"data/exports2" is outside the scope`:        inAccount("adlsGen2", partner+`"subpath": "/data/exports2"`),
		`not at the endpoint of connection "partner"`: inAccount("azureBlobStorage", partner+`"location": "https://other.blob.core.windows.net", "subpath": "/data/exports"`),
		`the container goes in "subpath"`:             inAccount("adlsGen2", partner+`"location": "https://partner.dfs.core.windows.net/data", "subpath": "/exports"`),
		`"data/tables/t" is outside the scope`:        inAccount("dataverse", partner+`"deltaLakeFolder": "https://partner.dfs.core.windows.net/data/tables", "tableName": "t"`),
		`"../t" cannot be a name`:                     inAccount("dataverse", partner+`"deltaLakeFolder": "data/exports", "tableName": "../t"`),
		`deltaLakeFolder must name a container`:       inAccount("dataverse", `"connectionId": "own", "deltaLakeFolder": "/", "tableName": "table"`),

		`overlaps finance/ledger.Lakehouse/Files`: {
			"gateway.json": `{"defaultStore": "main", "stores": {
				"main": {"type": "azure", "endpoint": "https://own.dfs.core.windows.net", "container": "lake"},
				"again": {"type": "azure", "endpoint": "https://own.blob.core.windows.net/", "container": "lake", "sas": "sig=x"}}}`,
			itemFile: `{"storage": {"store": "again", "files": "finance"}}`,
		},
	} {
		if _, err := config.Open(exampleWith(t, files)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("want %s\n got %v", want, err)
		}
	}
}

func TestAShortcutIntoTheLakesOwnContainerWarns(t *testing.T) {
	files := inAccount("adlsGen2", `"connectionId": "own", "location": "https://own.dfs.core.windows.net/", "subpath": "/lake/finance/ledger.Lakehouse/Files"`)
	problems := problemsOf(t, exampleWith(t, files.With(azureStore(`"container": "lake"`))))
	if len(problems) != 1 || !strings.Contains(problems[0], "leads into the storage of finance/ledger.Lakehouse/Files") {
		t.Errorf("got %q", problems)
	}
}
