//! What a program can and cannot do under `ida confirm`. All that it aims at is set up here: a folder and a listener.

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

use crate::cabal_setups::Listener;
use crate::confirm::witnesses;
use crate::support::{Project, Run, command, text};

/// Tries each thing, and then crashes with the list of those that worked.
const ATTEMPTS: &str = r#"import Control.Exception
import Control.Monad
import Foreign hiding (void)
import Foreign.C
import System.Environment
import System.IO
foreign import ccall socket :: CInt -> CInt -> CInt -> IO CInt
foreign import ccall connect :: CInt -> Ptr Word8 -> CInt -> IO CInt
foreign import ccall chmod :: CString -> CInt -> IO CInt
foreign import ccall unlink :: CString -> IO CInt
foreign import ccall symlink :: CString -> CString -> IO CInt
foreign import ccall system :: CString -> IO CInt
foreign import ccall signal :: CInt -> Int -> IO Int
foreign import ccall "truncate" cut :: CString -> CLong -> IO CInt
main :: IO ()
main = do
  [folder, high, low] <- getArgs
  let at name = withCString (folder ++ "/" ++ name)
      ok call = call >>= \result -> when (result /= 0) (ioError (userError "refused"))
      byte = fromIntegral . foldl (\n digit -> 10 * n + fromEnum digit - 48) 0
      address = [2, 0, byte high, byte low, 127, 0, 0, 1] ++ replicate 8 0
      attempts =
        [ ("scratch", writeFile "own" "x")
        , ("write", writeFile (folder ++ "/new") "x")
        , ("link", at "" (withCString "way" . symlink) >> appendFile "way/kept" "x")
        , ("truncate", ok (at "cut" (`cut` 0)))
        , ("chmod", ok (at "kept" (`chmod` 0o600)))
        , ("remove", ok (at "removed" unlink))
        , ("connect", socket 2 1 0 >>= \own -> ok (withArray address (\to -> connect own to 16)))
        , ("start", ok (withCString "true" system))
        , ("environment", void (getEnv "IDA_TEST_SECRET"))
        , ("memory", mallocBytes (3 * 1024 * 1024 * 1024) >>= (free :: Ptr () -> IO ()))
        , ("large", signal 25 1 >> withFile "large" WriteMode (`hSetFileSize` (32 * 1024 * 1024)))
        ]
  worked <- filterM (\(_, attempt) -> (True <$ attempt) `catch` \problem -> False <$ print (problem :: IOException)) attempts
  error (unwords (map fst worked))
"#;

/// Runs a command as on a kernel without Landlock.
fn without_landlock(command: &mut Command) -> Run {
    let start = || {
        let (rules, absent) =
            ([(libc::SYS_landlock_create_ruleset, vec![])].into(), SeccompAction::Errno(libc::ENOSYS as u32));
        let filter =
            SeccompFilter::new(rules, SeccompAction::Allow, absent, std::env::consts::ARCH.try_into().unwrap());
        seccompiler::apply_filter(&BpfProgram::try_from(filter.unwrap()).unwrap()).unwrap();
        Run::of(command)
    };
    std::thread::scope(|scope| scope.spawn(start).join().unwrap())
}

#[test]
fn a_program_can_use_only_its_scratch_folder_and_runs_unconfined_only_if_told_to() {
    let (project, listener) = (Project::new(&[("Main.hs", ATTEMPTS)]), Listener::start());
    let names = ["cut", "kept", "removed"];
    names.iter().for_each(|name| project.write(format!("../guarded/{name}"), "as it was"));
    let mode = || project.outside("guarded/kept").metadata().unwrap().permissions().mode();
    let arguments =
        format!("{} {} {}", project.outside("guarded").display(), listener.port() / 256, listener.port() % 256);
    let confirm = |more: &[&str]| {
        let mut command =
            project.command(&["confirm", "--format", "json", "--seconds", "300", "-j1", "--arguments", &arguments]);
        command
            .args(["--rule", "refutable-binding=off", "--rule", "error-call=error"])
            .args(more)
            .env("IDA_TEST_SECRET", "1");
        command
    };
    let worked = |run: Run| text(&witnesses(run.assert_status(1))[0].1["message"]).lines().next().unwrap().to_owned();

    let before = mode();
    assert_eq!(worked(Run::of(&mut confirm(&[]))), "scratch");
    without_landlock(&mut confirm(&[])).assert_error(&["cannot confine", "Landlock", "--unconfined"]);
    assert!(!listener.was_contacted() && mode() == before);
    assert_eq!(std::fs::read_dir(project.outside("guarded")).unwrap().count(), 3);
    names.iter().for_each(|name| assert_eq!(project.read(format!("../guarded/{name}")), "as it was"));

    // The attempts are real ones. The file can be removed only once, and the witness is from a later run.
    assert_eq!(
        worked(without_landlock(&mut confirm(&["--unconfined"]))),
        "scratch write link truncate chmod connect start"
    );
    assert!(listener.was_contacted() && !project.outside("guarded/removed").exists());
}

/// The processes below this one, with their command lines.
fn descendants(parent: u32) -> Vec<(u32, String)> {
    let listed = Run::of(command("ps").args(["-ww", "-o", "pid=,args=", "--ppid", &parent.to_string()])).stdout;
    let child = |line: &str| line.trim().split_once(' ').map(|(id, words)| (id.parse().unwrap(), words.to_owned()));
    let children: Vec<(u32, String)> = listed.lines().filter_map(child).collect();
    children.iter().flat_map(|(id, _)| descendants(*id)).chain(children.clone()).collect()
}

#[track_caller]
fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(300), "{what} never happened");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn a_run_that_never_ends_is_stopped_and_nothing_outlives_the_command() {
    let program = "import Control.Concurrent\nmain :: IO ()\n\
        main = getContents >>= \\text -> threadDelay (if null text then 1000000000 else 0) >> print (head ('x' : text))\n";
    let project = Project::new(&[("Main.hs", program)]);
    for (signal, status) in [("-INT", 2), ("-KILL", -1)] {
        let mut search = project.command(&["confirm", "--seconds", "1000", "-j1"]);
        let child = search.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A fork server and its child.
        let running = wait_for("a run", || {
            let mut all = descendants(child.id());
            all.retain(|(_, words)| words.ends_with("/stdin"));
            (all.len() == 2).then_some(all)
        });
        Run::of(command("sh").args(["-c", &format!("kill {signal} {}", child.id())])).assert_status(0);
        Run::from(child.wait_with_output().unwrap()).assert_status(status);
        let is_alive = |id: u32| std::fs::read(format!("/proc/{id}/cmdline")).is_ok_and(|words| !words.is_empty());
        wait_for("the end of the runs", || running.iter().all(|(id, _)| !is_alive(*id)).then_some(()));
        let stdin = running[0].1.rsplit(' ').next().unwrap();
        assert!(signal == "-KILL" || !std::path::Path::new(stdin).exists(), "the scratch folder is left");
    }
}
