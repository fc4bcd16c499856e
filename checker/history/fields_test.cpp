// The names, statuses and times of other people's files: none is dropped in silence.
#include <gmock/gmock.h>

#include "testing/reading.hpp"

namespace adjusted::testing {
namespace {

using ::testing::HasSubstr;

/// `text` holds where its '@' is 1, and fails where it is 2.
void expect_both(const std::string& text, const char* spec = "cas-register", const ReadOptions& options = {}) {
  for (const auto& [value, verdict] : {std::pair{'1', "ok"}, {'2', "not-linearizable"}}) {
    std::string file = text;
    std::ranges::replace(file, '@', value);
    EXPECT_EQ(outcome_of(file, spec, options), verdict) << file;
  }
}

void expect_doubt(const std::string& text, const std::string& doubt, const char* spec = "cas-register") {
  const Judgement said = judged(text, spec).judged;
  EXPECT_EQ(name_of(said.verdict), "undecided") << text;
  EXPECT_THAT(said.message, HasSubstr(doubt));
}

TEST(Fields, TheUsualNamesAreUnderstood) {
  for (const std::string header :
       {"thread,op,arg,output,begin,stop", "Client ID,Operation,Input,Return Value,Start Time (ns),End Time (ns)",
        "tid,method,val,ret,call,return", "worker,type,value,return,started_at,finished_at",
        "pid,call,args,response,invoke_us,return_us"}) {
    expect_both(header + "\n0,write,1,,1,2\n1,read,,@,3,4\n");
  }
  expect_both("thread,event,op,value\n0,call,write,1\n0,return,write,1\n1,call,read,\n1,return,read,@\n");
  expect_both("process,f,value,start_ms,latency_ms\n0,write,1,1,1\n1,read,@,3,1\n");
  expect_both("process,f,value,expected,new,result,start,end\n0,write,1,,,,1,2\n1,cas,,@,5,1,3,4\n");
  expect_both(R"({"tid":0,"op":"write","arg":1,"invocation_time_nanos":1,"completion_time_nanos":2}
                 {"tid":0,"op":"read","ret":@,"invocation_time_nanos":3,"completion_time_nanos":4})");
  ReadOptions options;
  options.columns = {{Field::process, "wer"}, {Field::f, "was"}, {Field::start, "von"}, {Field::end, "bis"}};
  options.operations = {{"lies", "read"}};
  expect_both("wer;was;value;von;bis\n0;write;1;1,5;2,5\n1;lies;@;2,75;4\n", "cas-register", options);
}

TEST(Fields, WhatOtherLanguagesPrintIsUnderstood) {
  expect_both("threadName,methodName,arg,ret,t0,t1\nA,push,1,(),9:59:59.5,10:00:00\nB,pop,,Some(@),10:00:01,10:00:02\n",
              "stack");
  expect_both("tid,op,args,result,start,end\n0,write,\"(1,)\",None,1,2\n0,compareAndSet,\"(@, 3)\",True,3,4\n");
  expect_both(R"({"gid":0,"op":{"Write":1},"result":{"Ok":null},"start":1,"end":2}
                 {"gid":0,"op":{"Write":2},"result":{"Err":"refused"},"start":3,"end":4}
                 {"gid":0,"op":"Read","result":{"Ok":@},"start":5,"end":6})");
  expect_both(R"({"msg":"invoke","client":0,"op":"put","value":1}{"msg":"return","client":0}
                 {"msg":"invoke","client":0,"op":"get"}{"msg":"return","client":0,"value":@})",
              "queue");
  expect_both(
      "user,op,key,value,response,http_status,start_ms,latency_ms\n0,get,a,,,404,1,1\n"
      "0,put,a,1,,504,3,1\n0,put,a,2,,400,5,1\n1,get,a,,@,200,7,1\n",
      "M2");
  EXPECT_THAT(outcome_of(kHeader + "0,write,1,,23:59:58,23:59:59\n1,read,,,00:00:01,00:00:02\n"),
              HasSubstr("midnight"));
}

TEST(Fields, ACasThatFoundAnotherValueHasReturnedFalse) {
  const std::string write = "process,f,value,result,error,success,start,end\n0,write,2,,,,1,2\n";
  expect_both(write + "0,cas,[@ 3],false,compare failed,,3,4\n");
  expect_both(write + "0,cas,[@ 3],1,,false,3,4\n");
  EXPECT_THAT(judged(write + "0,cas,[2 3],false,refused,,3,4\n").loaded.warnings.at(0),
              HasSubstr("such calls are left out"));
}

TEST(Fields, AFieldsOwnNameOutranksAnother) {
  expect_both("thread,process,op,f,value,start,end\n7,0,x,write,1,1,9\n7,1,y,read,@,3,4\n");
}

TEST(Fields, OneThatCouldChangeTheVerdictLeavesNoOk) {
  expect_doubt("process,f,value,start,until\n0,write,1,1,2\n1,read,9,3,4\n", "--columns 'end=until'");
  expect_doubt("process,f,value,start,duration\n0,write,1,1,1\n1,read,9,3,1\n", "--columns 'duration=duration'");
  expect_doubt(R"({"process":0,"f":"poll","got":7,"start":1,"end":2})", "--columns 'result=got'", "queue");
  expect_doubt("process,f,value,start,end,acked\n0,write,1,1,2,false\n1,read,1,3,4,true\n", "--columns 'status=acked'");
  expect_doubt("process,f,value,start,end,status\n0,write,1,1,2,odd\n1,read,1,3,4,ok\n", "no known status");
  expect_doubt("process,f,value,start,end,bucket\n0,write,1,1,2,a\n1,read,1,3,4,b\n",
               "fails with --columns 'key=bucket'");
  expect_doubt("process,f,value,result,observed,start,end\n0,cas,[nil 1],true,5,1,2\n1,read,,,7,3,4\n",
               "'result=observed'");
  expect_doubt(kHeader + "0,write,1,7,1,2\n", "write returns 7 on line 2");
  expect_doubt("process,f,value,start,end,ok\n0,write,1,1,2,true\n1,read,,3,4,false\n", "--columns 'found=ok'");
  expect_doubt(kHeader + "0,write,1,,1,\n", "no call completed");
  expect_doubt(kHeader + "0,write,1,fail,1,2\n", "no call completed");
}

TEST(Fields, OneThatCannotIsOnlyNamed) {
  const JudgedFile file = judged("process,f,value,start,end,colour,host\n0,write,1,1,2,red,a\n1,read,1,3,4,blue,b\n");
  EXPECT_EQ(file.judged.verdict, Verdict::ok);
  EXPECT_EQ(outcome_of("process,f,value,start,end,tries\n0,write,1,1,,3\n1,read,1,3,4,1\n"), "ok");
  EXPECT_THAT(file.loaded.warnings, ::testing::ElementsAre("not understood, and left out: 'colour'"));
}

TEST(Fields, AStatusOrAResultThatSaysFailedOrTimedOutIsHonoured) {
  const auto with = [](const std::string& column, const std::string& said) {
    return outcome_of("process,f,value,start,end," + column + "\n0,write,1,1,2,\n0,write,2,3,4," + said + "\n" +
                      "1,read,1,5,6,\n1,read,2,7,8,\n");
  };
  for (const char* column : {"status", "result", "error", "outcome"}) {
    EXPECT_EQ(with(column, "timeout"), "ok") << column;
    EXPECT_EQ(with(column, "failed"), "not-linearizable") << column;
    EXPECT_EQ(with(column, "ok"), "not-linearizable") << column;
  }
  EXPECT_EQ(with("timed_out", "true"), "ok");
  const Census counts =
      judged("title\n" + kHeader + "0,write,1,,1,2\n0,write,2,FAIL,3,4\n1,read,,timeout,5,6\n").loaded.counts;
  EXPECT_EQ(show(counts), "1 completed, 1 failed, 1 pending, 1 line skipped");
  // A word that was written is a value.
  EXPECT_EQ(outcome_of(kHeader + "0,write,timeout,,1,2\n0,write,b,,3,4\n1,read,,timeout,5,6\n"), "not-linearizable");
}

TEST(Times, DecimalsDatesAndTextKeepTheirOrderExactly) {
  for (const auto& times : std::vector<std::array<const char*, 4>>{
           {"1767607200.000000001", "1767607200.000000002", "1767607200.000000003", "1767607201"},
           {"-1.5", "-1.25", "-1e-3", "0"},
           {"2026-01-05T10:00:00Z", "2026-01-05T12:00:00.1+02:00", "2026-01-05 05:00:00.2-0500",
            "2026-01-06T00:00:00Z"},
           {"9007199254740992.0", "9007199254740992.5", "9007199254740993.0", "9007199254740994"}}) {
    const auto [a, b, c, d] = times;
    EXPECT_EQ(outcome_of(kHeader + fmt::format("0,write,1,,{},{}\n1,read,,,{},{}\n", a, b, c, d)), "not-linearizable");
    EXPECT_EQ(outcome_of(kHeader + fmt::format("0,write,1,,{},{}\n1,read,,,{},{}\n", a, c, b, d)), "ok");
    expect_both(fmt::format(R"({{"process":0,"f":"write","value":1,"start":"{}","end":"{}"}})"
                            R"({{"process":1,"f":"read","result":@,"start":"{}","end":"{}"}})",
                            a, b, c, d));
  }
  EXPECT_EQ(outcome_of(R"({"process":0,"f":"write","value":1,"start":1,"end":1767607200.000000001})"
                       R"({"process":1,"f":"read","start":1767607200.000000002,"end":1767607201})"),
            "not-linearizable");
}

TEST(Times, TheLargestIntegerMeansNever) {
  for (const char* never : {"9223372036854775807", "18446744073709551615", "9.223372036854776e18", "2147483647", "inf"})
    expect_both(kHeader + fmt::format("0,write,1,,1,{0}\n0,read,,,2,{0}\n0,read,,@,3,4\n", never));
  EXPECT_EQ(outcome_of(kHeader + "0,write,1,,1,2\n1,read,,2,3,9223372036854775807\n"), "not-linearizable");
}

TEST(Times, ThatContradictTheLinesAreUsed) {
  const std::string header = "time,process,type,f,value\n";
  expect_both(header + "50,1,invoke,read,\n60,1,ok,read,@\n10,0,invoke,write,1\n20,0,ok,write,1\n");
  expect_both(header + "60,1,ok,read,@\n50,1,invoke,read,\n20,0,ok,write,1\n10,0,invoke,write,1\n");
  EXPECT_EQ(outcome_of(header + "50,1,invoke,read,\n60,1,ok,read,\n10,0,invoke,write,1\n20,0,ok,write,1\n"),
            "not-linearizable");
  EXPECT_EQ(outcome_of(header + "20,1,invoke,read,\n60,1,ok,read,\n10,0,invoke,write,1\n20,0,ok,write,1\n"), "ok");
}

TEST(Sources, PorcupinesOperationsAndEventsAreRead) {
  expect_both(R"([{"ClientId":0,"Input":{"Op":1,"Key":"a","Value":"1"},"Call":1,"Output":{"Value":""},"Return":9},
                  {"ClientId":0,"Input":{"Op":0,"Key":"a","Value":""},"Call":2,"Output":{"Value":"@"},"Return":4}])",
              "kv");
  expect_both(R"([{"ClientId":0,"Kind":false,"Value":{"op":"put","key":"a","value":"1"},"Id":0},
                  {"ClientId":0,"Kind":false,"Value":{"op":"get","key":"a"},"Id":1},
                  {"ClientId":0,"Kind":true,"Value":{"value":"@"},"Id":1},
                  {"ClientId":0,"Kind":true,"Value":{},"Id":0}])",
              "kv");
  expect_both(R"([{"Input":{"op":1,"arg1":1,"arg2":0},"Call":1,"Output":{"ok":false,"exists":false},"Return":2},
                  {"Input":{"op":2,"arg1":@,"arg2":3},"Call":3,"Output":{"ok":true,"exists":false},"Return":4}])");
}

TEST(Sources, AListMayStandInAnObject) {
  expect_both(R"({ "name" : "run", "nodes": [{"id": 1}], "initial": 1,
                   "data": {"history" : [{"process":1,"f":"read","result":@,"start":3,"end":4}]}, "seed":7 })");
  expect_both("{:test \"x\" :history [" + kWrite + kRead + "@}]}");
}

TEST(Sources, AWholeJepsenLogIsReadWithAnyNemesis) {
  const std::string logger = "2026-01-05 10:00:01,000{GMT}\tINFO\t[jepsen worker 0] jepsen.util: ";
  const std::string start = "2026-01-05 10:00:00,001{GMT}\tINFO\t[jepsen test runner] jepsen.core: Running test:\n";
  const std::string log = start + "{:concurrency 2\n :name \"demo\"}\n" + logger + "0\t:invoke\t:write\t1\n" + logger +
                          ":clock\t:info\t:bump\t{\"n1\"\n5}\njava.net.SocketException: reset\n" +
                          "\tat jepsen.util$timeout.invoke(util.clj:12)\n" + logger +
                          "0\t:info\t:write\t1\t#error {\n" + logger + "1\t:invoke\t:read\tnil\n" + logger +
                          "1\t:ok\t:read\t@\n" + " :stats {:count 2 :ok 1\n {:process 1 :type :ok}}\n";
  expect_both(log);
  EXPECT_THAT(outcome_of(log + log), HasSubstr("a second test starts here"));
  expect_both("{:process :clock :type :info :f :bump :value 3}" + kWrite + kRead + "@}");
}

TEST(Sources, ViolinsCallsNeedNoParentheses) {
  expect_both("[1] call push 1\n[1] return\n[2] call pop\n[2] return @\n", "stack");
}

TEST(WholeCalls, AReadOfASetIsOneInstant) {
  expect_both(edn_call(0, "add", "1", "1") + edn_call(1, "read", "nil", "#{@}"), "set");
  expect_both(edn_call(0, "add", "1", "1") + edn_call(0, "add", "2", "2") + edn_call(0, "remove", "2", "2") +
                  edn_call(1, "read", "nil", "[@]"),
              "set");
  // Each item alone could have been seen or missed, but not 2 without 1.
  expect_both("{:process 1 :type :invoke :f :read}" + edn_call(0, "add", "1", "1") + edn_call(0, "add", "2", "2") +
                  "{:process 1 :type :ok :f :read :value #{@}}",
              "set");
  EXPECT_THAT(judged(edn_call(0, "add", "1", "1") + edn_call(1, "read", "nil", "#{}"), "set").judged.message,
              HasSubstr("it lacks the item of process 0's add(1)"));
}

TEST(WholeCalls, ADrainTakesInOrderUntilNothingIsLeft) {
  const std::string two = edn_call(0, "enqueue", "1", "1") + edn_call(0, "enqueue", "2", "2");
  for (const auto& [drained, verdict] :
       {std::pair{"[1 2]", "ok"}, {"[2 1]", "not-linearizable"}, {"[1]", "not-linearizable"}})
    EXPECT_EQ(outcome_of(two + edn_call(1, "drain", "nil", drained), "queue"), verdict);
  const std::string open = two + edn_call(0, "enqueue", "3", "3") + "{:process 1 :type :invoke :f :drain}";
  EXPECT_EQ(
      outcome_of(open + edn_call(2, "dequeue", "nil", "2") + "{:process 1 :type :ok :f :drain :value [1 3]}", "queue"),
      "ok");
  EXPECT_EQ(
      outcome_of(open + edn_call(2, "dequeue", "nil", "2") + "{:process 1 :type :ok :f :drain :value [3 1]}", "queue"),
      "not-linearizable");
  EXPECT_EQ(outcome_of(open + edn_call(2, "dequeue", "nil", "nil"), "queue"), "ok");
}

}  // namespace
}  // namespace adjusted::testing
