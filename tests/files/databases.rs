//! SQLite metadata: odd, damaged, in use, or in a folder that cannot be written.

use std::collections::BTreeMap;
use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use backporch::composite::Dropout;
use rusqlite::Connection;

use super::*;

/// A database whose only dropout is on line 50.
const ROWS: &str = "
    CREATE TABLE capture (system, field_width, field_height); INSERT INTO capture VALUES ('NTSC', 910, 263);
    CREATE TABLE field_record (field_id, is_first_field); INSERT INTO field_record VALUES (0, 1), (1, 0);
    CREATE TABLE drop_outs (field_id, field_line, startx, endx); INSERT INTO drop_outs VALUES (0, 50, 100, 200);";

#[test]
fn sqlite_may_lack_tables_and_columns() {
    let (folder, path, frames) = ntsc_file();
    let schema = "CREATE TABLE capture (system, field_width, field_height, white_16b_ire, black_16b_ire, later);
        INSERT INTO capture VALUES ('NTSC', 910.0, 263, 51200, 18048, 'x');
        CREATE TABLE field_record (field_id, is_first_field); INSERT INTO field_record VALUES (1, 0), (0, 1);
        CREATE VIEW vbi AS WITH RECURSIVE n(field_id) AS (SELECT 1 UNION ALL SELECT 1 FROM n)
            SELECT * FROM n ORDER BY 1;";
    Connection::open(folder.path("a.tbc.db")).unwrap().execute_batch(schema).unwrap();
    assert_frames(&read(&path).unwrap().frames, &frames, 1e-4);
}

#[test]
fn a_damaged_database_gives_way_to_the_json() {
    let (folder, path, frames) = ntsc_file();
    folder.write("a.tbc.db", b"SQLite format 3\0 and no more");
    assert!(read(&path).unwrap_err().to_string().contains("a.tbc.db"));
    folder.write("a.tbc.json", clean_json(Standard::Ntsc, 2).to_string());
    let recording = read(&path).unwrap();
    assert_frames(&recording.frames, &frames, 1e-4);
    assert!(recording.warnings[0].contains("a.tbc.db"));
}

#[test]
fn nothing_that_a_database_computes_is_run() {
    let (folder, path, _) = ntsc_file();
    let database = Connection::open(folder.path("a.tbc.db")).unwrap();
    database.execute_batch(ROWS).unwrap();
    // Each of these is an error if it is computed.
    let computed = "ALTER TABLE capture ADD COLUMN unused AS (json(system));
        ALTER TABLE capture ADD COLUMN capture_notes AS (json(system));";
    database.execute_batch(computed).unwrap();
    assert_has_its_rows(&path);
}

#[track_caller]
fn assert_has_its_rows(path: &Path) {
    let recording = read(path).unwrap();
    assert_eq!(recording.warnings, [""; 0]);
    assert_eq!(recording.frames[0].info.dropouts, [Dropout { line: 49, samples: 100..200 }]);
}

/// A recording whose database has all its rows in a write-ahead log, for as long as the connection is open.
fn being_written() -> (Folder, Connection) {
    let (folder, ..) = ntsc_file();
    let database = Connection::open(folder.path("a.tbc.db")).unwrap();
    database.execute_batch(&format!("PRAGMA journal_mode = WAL; {ROWS}")).unwrap();
    (folder, database)
}

/// Recordings as a writer leaves them: closed; killed; and killed, then copied without the index of the log.
fn left_behind() -> [Folder; 3] {
    let (closed, database) = being_written();
    let copy = |names: &[&str]| {
        let folder = Folder::new();
        names.iter().for_each(|name| drop(folder.write(name, fs::read(closed.path(name)).unwrap())));
        folder
    };
    let names = ["a.tbc", "a.tbc.db", "a.tbc.db-wal", "a.tbc.db-shm"];
    let (killed, copied) = (copy(&names), copy(&names[..3]));
    drop(database);
    [closed, killed, copied]
}

fn contents(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder.0.path()).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[test]
fn a_database_that_is_being_written_gives_its_finished_rows() {
    let (folder, database) = being_written();
    database.execute_batch("BEGIN; DELETE FROM drop_outs;").unwrap();
    assert_has_its_rows(&folder.path("a.tbc"));
    database.execute_batch("COMMIT").unwrap();
    assert_eq!(read(&folder.path("a.tbc")).unwrap().frames[0].info.dropouts, []);
}

#[test]
fn reading_a_database_with_a_log_makes_and_changes_no_file() {
    for folder in left_behind() {
        let before = contents(&folder);
        assert_has_its_rows(&folder.path("a.tbc"));
        assert!(contents(&folder) == before, "{:?} became {:?}", before.keys(), contents(&folder).keys());
    }
}

#[test]
fn a_read_only_folder_opens() {
    let is_root = fs::metadata(Folder::new().0.path()).unwrap().uid() == 0;
    if is_root {
        return run_as_nobody("databases::a_read_only_folder_opens");
    }
    let (growing, _database) = being_written();
    for folder in left_behind().iter().chain([&growing]) {
        let set_mode = |path: &Path, mode| fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        contents(folder).keys().for_each(|path| set_mode(path, 0o444));
        set_mode(folder.0.path(), 0o555);
        assert!(fs::write(folder.path("new"), "").is_err());
        assert_has_its_rows(&folder.path("a.tbc"));
        set_mode(folder.0.path(), 0o755);
    }
}

/// Runs a test of this program as a user whom permissions bind.
fn run_as_nobody(test: &str) {
    const NOBODY: u32 = 65_534;
    // The program's own path may lead through root's home.
    let mut program = Command::new("/proc/self/exe");
    let output = program.args(["--exact", test]).env_remove("TMPDIR").uid(NOBODY).gid(NOBODY).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}
