package config

import (
	"path"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// pageForm is the wrapping of a list that was exported from Fabric.
type pageForm struct {
	fileForm
	ContinuationToken jsonfile.Text `field:"continuationToken" doc:"Left by an export of one page among several."`
	ContinuationURI   jsonfile.Text `field:"continuationUri" doc:"Left by an export of one page among several."`
}

func (p *pageForm) warnIfPartial() {
	if p.ContinuationToken.Value != "" {
		p.ContinuationToken.Warnf("this is one page of a longer export; add the entries of the later pages")
	}
}

type shortcutsForm struct {
	pageForm
	Value []shortcutForm `field:"value" doc:"The item's shortcuts, as Fabric's REST API lists them."`
}

type shortcutForm struct {
	jsonfile.Pos
	Path        jsonfile.Text    `field:"path,required" doc:"The folder that holds the shortcut, starting with Files or Tables."`
	Name        jsonfile.Text    `field:"name,required"`
	Target      targetForm       `field:"target,required" doc:"Exactly one kind of target."`
	Writable    bool             `field:"writable" doc:"Lets writes and deletes reach the target."`
	IsTransform bool             `field:"isShortcutTransform" doc:"Must be false."`
	Transform   jsonfile.Refused `field:"transform" doc:"shortcut transforms"`
}

// targetForm has pointers because a policy may hold a hundred thousand.
type targetForm struct {
	jsonfile.Pos
	Type         jsonfile.Text       `field:"type" doc:"The name of the field that holds the target."`
	OneLake      *internalTargetForm `field:"oneLake" doc:"An internal shortcut: the caller is checked at the target."`
	AmazonS3     *bucketTargetForm   `field:"amazonS3"`
	S3Compatible *bucketTargetForm   `field:"s3Compatible"`
	Google       *bucketTargetForm   `field:"googleCloudStorage"`
	Disk         *diskTargetForm     `field:"disk"`

	ADLS      *containerTargetForm `field:"adlsGen2"`
	Blob      *containerTargetForm `field:"azureBlobStorage"`
	Dataverse *dataverseTargetForm `field:"dataverse"`

	SharePoint jsonfile.Refused `field:"oneDriveSharePoint" doc:"shortcuts to OneDrive and SharePoint"`
	DataShare  jsonfile.Refused `field:"externalDataShare" doc:"external data shares"`
}

type internalTargetForm struct {
	jsonfile.Pos
	Workspace  jsonfile.Text    `field:"workspaceId,required" doc:"A name or an id."`
	Item       jsonfile.Text    `field:"itemId,required" doc:"NAME.Type or an id."`
	Path       jsonfile.Text    `field:"path,required" doc:"A folder, starting with Files or Tables unless the item is a Filesystem."`
	Connection jsonfile.Refused `field:"connectionId" doc:"internal shortcuts with a delegated identity"`
}

type shortcutEntry struct {
	*shortcuts.Shortcut
	at jsonfile.Pos
}

func (l *loader) loadShortcuts(item *itemEntry) {
	var form shortcutsForm
	l.decode(path.Join(item.Folder, shortcutsFile), &form)
	form.warnIfPartial()
	if item.Type == workspace.Filesystem && len(form.Value) > 0 {
		form.Value[0].Errorf("a Filesystem holds no shortcuts, though a lakehouse's may lead into it")
		return
	}
	for i := range form.Value {
		entry := &form.Value[i]
		if entry.IsTransform {
			entry.Errorf("this version does not support shortcut transforms")
		}
		folder, inData := parseDataPath(entry.Path)
		name, named := parseSegment(entry.Name)
		shortcut := &shortcuts.Shortcut{Item: item.Item.Item, Path: folder.Join(name), Writable: entry.Writable}
		if aimed := l.aim(shortcut, &entry.Target); !aimed || !inData || !named {
			continue
		}
		if err := item.Shortcuts.Add(shortcut); err != nil {
			entry.Errorf("%v", err)
			continue
		}
		item.shortcutList = append(item.shortcutList, shortcutEntry{shortcut, entry.Pos})
	}
}

// aim sets a shortcut's target, and reports whether that is sound.
func (l *loader) aim(shortcut *shortcuts.Shortcut, form *targetForm) bool {
	kinds := []struct {
		name  string
		given bool
		aim   func() bool
	}{
		{"oneLake", form.OneLake != nil, func() bool { return l.aimInside(shortcut, form.OneLake) }},
		{"amazonS3", form.AmazonS3 != nil, func() bool { return l.aimAtBucket(shortcut, form.AmazonS3, false) }},
		{"s3Compatible", form.S3Compatible != nil, func() bool { return l.aimAtBucket(shortcut, form.S3Compatible, true) }},
		{"googleCloudStorage", form.Google != nil, func() bool { return l.aimAtBucket(shortcut, form.Google, true) }},
		{"adlsGen2", form.ADLS != nil, func() bool { return l.aimAtContainer(shortcut, form.ADLS) }},
		{"azureBlobStorage", form.Blob != nil, func() bool { return l.aimAtContainer(shortcut, form.Blob) }},
		{"dataverse", form.Dataverse != nil, func() bool { return l.aimAtDataverse(shortcut, form.Dataverse) }},
		{"disk", form.Disk != nil, func() bool { return l.aimAtDisk(shortcut, form.Disk) }},
	}
	given, sound := 0, false
	for _, kind := range kinds {
		if !kind.given {
			continue
		}
		if given++; form.Type.IsSet() && !strings.EqualFold(form.Type.Value, kind.name) {
			form.Type.Errorf("the type is %q, but the target is %s", form.Type.Value, kind.name)
		}
		sound = kind.aim()
	}
	if given != 1 && form.IsSet() {
		form.Errorf("a target holds exactly one of oneLake, amazonS3, s3Compatible, googleCloudStorage, adlsGen2, azureBlobStorage, dataverse and disk")
	}
	return given == 1 && sound
}

func (l *loader) aimInside(shortcut *shortcuts.Shortcut, target *internalTargetForm) bool {
	item, missing := l.item(target.Workspace.Value, target.Item.Value)
	itemType := typeOf(item, target.Item.Value)
	if itemType == "" {
		itemType = workspace.Filesystem // an id that matches nothing may have been one, so any path will do
	}
	folder, ok := parsePathIn(itemType, target.Path)
	if !ok || !target.Workspace.IsSet() || !target.Item.IsSet() {
		return false
	}
	shortcut.TargetPath, shortcut.Target = folder, target.Workspace.Value+"/"+target.Item.Value+"/"+folder.String()
	if item == nil {
		target.Warnf("shortcut %s shows as an empty folder, since its target is gone: %s", shortcut.Path, missing)
	} else {
		shortcut.TargetItem, shortcut.Target = item.Item.Item, item.String()+"/"+folder.String()
	}
	return true
}

func (l *loader) checkChains() {
	trees := map[*workspace.Item]*shortcuts.Tree{}
	for _, item := range l.items {
		trees[item.Item.Item] = item.Shortcuts
	}
	faults := shortcuts.CheckChains(trees)
	for _, item := range l.items {
		for _, shortcut := range item.shortcutList {
			if err := faults[shortcut.Shortcut]; err != nil {
				shortcut.at.Errorf("shortcut %s to %s is refused: %v", shortcut.Path, shortcut.Target, err)
			}
		}
	}
}
